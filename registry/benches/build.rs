//! Writes `thousand!` and `ten_thousand!`, which hand a macro distinct names in a scrambled order.

fn names(name: &str, count: u32) -> String {
    let numbers = (0..count).map(|n| n * 387 % count);
    let names: String = numbers.map(|n| format!("N{n} \"bench.n{n}\" {n};")).collect();
    format!(
        "#[macro_export] macro_rules! {name} {{ ($each:ident) => {{ $each! {{ {names} }} }}; }}"
    )
}

fn main() {
    // Clippy learns as much from four, in a fraction of the time.
    let count = |count| if cfg!(clippy) { 4 } else { count };
    let code = names("thousand", count(1000)) + &names("ten_thousand", count(10_000));
    std::fs::write(std::env::var("OUT_DIR").unwrap() + "/thousand.rs", code).unwrap();
    println!("cargo::rerun-if-changed=build.rs");
}
