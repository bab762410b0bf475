use linkhost::capability;

#[capability(make = fn() -> Self, function)]
pub trait Check {
    fn run(&self);
}

fn main() {}
