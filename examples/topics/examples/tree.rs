//! A menu that the application starts and an extension adds to.

use linkhost::{
    BoxError, Host, block_on, extension,
    facet::Contribution,
    tree::{Condition, Item, Otherwise, Path},
};

// In the API crate: the path, its context, and a kind of item.
const MENU: Path<String, Editor> = Path::new("/editor/menu");

struct Editor {
    has_file: bool,
}

#[track_caller]
fn entry(id: &'static str) -> Item<String, Editor> {
    Item::new(id, move |_, parts| match (parts.is_enabled(), &parts.children[..]) {
        (false, _) => format!("({id})"),
        (true, []) => id.to_owned(),
        (true, children) => format!("{id}: {}", children.join(" ")),
    })
}

// In an extension.
#[extension(id = "acme.print", name = "Print", contributes = items)]
#[derive(Default)]
struct Print;

fn items() -> Contribution {
    let has_file = Condition::new(|editor: &Editor, _| editor.has_file);
    MENU.under("file").add([entry("print").before("quit").when_or(has_file, Otherwise::Disable)])
}

fn main() -> Result<(), BoxError> {
    let own = [MENU.add([entry("file")]), MENU.under("file").add([entry("open"), entry("quit")])];
    let host = block_on(Host::builder().contribute(own).start())?;
    let menu = MENU.build(&host.state(), &Editor { has_file: false });
    assert_eq!(menu.items, ["file: open (print) quit"]);
    menu.problems.iter().for_each(|problem| eprintln!("{problem}"));
    Ok(())
}
