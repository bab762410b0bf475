use linkhost_sdk::tree::{Item, Path};

const MENU: Path<String> = Path::new("/menu");

fn main() {
    let number: Item<u32, ()> = Item::new("answer", |_, _| 42);
    let _ = MENU.add([number]);
}
