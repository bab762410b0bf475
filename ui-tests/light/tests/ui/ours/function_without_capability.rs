use linkhost::extension;

#[extension]
fn pi() -> f64 {
    3.0
}

fn main() {}
