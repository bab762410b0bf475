use linkhost_sdk::extension;

#[extension(id = "acme.n1", name = "N", binds = "source", aliases("Acme Old"))]
#[derive(Default)]
pub struct N1;

#[extension(id = "acme.n2", name = "N", binds = "source", aliases("acme.n2"))]
#[derive(Default)]
pub struct N2;

#[extension(id = "acme.n3", name = "N", binds = "source", aliases("acme.old", "acme.old"))]
#[derive(Default)]
pub struct N3;

#[extension(id = "acme.n4", name = "N", binds = "source", aliases = "acme.old")]
#[derive(Default)]
pub struct N4;

#[extension(id = "acme.n5", name = "N", binds = "source", alias("acme.old"))]
#[derive(Default)]
pub struct N5;

#[extension(id = "acme.n6", name = "N", binds = "source", aliases("acme.old"), requires("acme.old"))]
#[derive(Default)]
pub struct N6;

fn main() {}
