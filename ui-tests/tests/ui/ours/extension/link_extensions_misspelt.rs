linkhost_registry::link_extensions!(async_triat);

fn main() {}
