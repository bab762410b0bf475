linkhost_registry::link_extensions!("acme-hello");

fn main() {}
