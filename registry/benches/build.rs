//! Writes `thousand!` and `ten_thousand!`, which hand a macro distinct names in a scrambled order.

fn names(name: &str, count: u32) -> String {
    let numbers = (0..count).map(|n| n * 387 % count);
    let names: String = numbers.map(|n| format!("N{n} \"bench.n{n}\" {n};")).collect();
    format!(
        "#[macro_export] macro_rules! {name} {{ ($each:ident) => {{ $each! {{ {names} }} }}; }}"
    )
}

fn main() {
    let code = names("thousand", 1000) + &names("ten_thousand", 10_000);
    std::fs::write(std::env::var("OUT_DIR").unwrap() + "/thousand.rs", code).unwrap();
    println!("cargo::rerun-if-changed=build.rs");
}
