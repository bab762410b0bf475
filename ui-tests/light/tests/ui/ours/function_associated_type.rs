use linkhost::capability;

#[capability(function)]
pub trait Builtin {
    type Output;
    fn call(&self) -> Self::Output;
}

fn main() {}
