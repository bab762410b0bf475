fn main() {
    let host = linkhost_registry::block_on(linkhost_registry::Host::builder().start()).unwrap();
    let _ = host.first::<String>();
}
