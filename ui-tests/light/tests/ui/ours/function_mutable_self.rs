use linkhost::capability;

#[capability(function)]
pub trait Builtin {
    fn call(&mut self) -> f64;
}

fn main() {}
