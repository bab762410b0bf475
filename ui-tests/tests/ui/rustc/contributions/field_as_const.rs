use linkhost_sdk::facet::Field;

const ZOOM: Field<u8> = Field::new("zoom", || 1);

fn main() {
    let _ = ZOOM.init();
}
