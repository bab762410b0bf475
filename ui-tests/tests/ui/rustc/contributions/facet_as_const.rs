use linkhost_sdk::facet::Facet;

const WORDS: Facet<u8> = Facet::list("words");

fn main() {
    let _ = WORDS.of(1);
}
