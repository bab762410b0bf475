//! An extension that crashes its worker, and a caller that carries on.

use linkhost::{BoxError, Code, Host, Problem, block_on, capability, extension, isolation};

#[capability(remote)]
trait Decoder {
    fn decode(&self, bytes: &[u8]) -> Result<String, Problem>;
}

#[extension(id = "acme.risky", name = "Risky", capabilities(Decoder), isolated)]
#[derive(Default)]
struct Risky;

impl Decoder for Risky {
    fn decode(&self, bytes: &[u8]) -> Result<String, Problem> {
        Ok(String::from_utf8(bytes.to_vec()).unwrap_or_else(|_| std::process::abort()))
    }
}

fn main() -> Result<(), BoxError> {
    isolation::init();
    let host = block_on(Host::builder().start())?;
    let decoder = host.first::<dyn Decoder>().unwrap();
    assert_eq!(decoder.decode(b"\xff").unwrap_err().code(), Code::WorkerDied);
    assert_eq!(decoder.decode(b"back again")?, "back again");
    Ok(block_on(host.shutdown())?)
}
