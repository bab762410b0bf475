//! Writes `thousand!`, which hands a macro a thousand distinct names in a scrambled order.

fn main() {
    let names: String =
        (0..1000).map(|n| n * 387 % 1000).map(|n| format!("N{n} \"bench.n{n}\" {n};")).collect();
    let code = format!(
        "#[macro_export] macro_rules! thousand {{ ($each:ident) => {{ $each! {{ {names} }} }}; }}"
    );
    std::fs::write(std::env::var("OUT_DIR").unwrap() + "/thousand.rs", code).unwrap();
    println!("cargo::rerun-if-changed=build.rs");
}
