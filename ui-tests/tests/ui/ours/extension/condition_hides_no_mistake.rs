use linkhost_sdk::extension;

#[extension(id = "acme.n1", name = "N", binds = "source", aliases(#[cfg(all())] "Acme Old"))]
#[derive(Default)]
pub struct N1;

#[extension(id = "acme.n2", name = "N", binds = "source", aliases(#[inline] "acme.old"))]
#[derive(Default)]
pub struct N2;

fn main() {}
