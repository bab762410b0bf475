use linkhost::Host;

fn main() {}
