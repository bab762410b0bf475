//! The host's folders are the boxes of the architecture page, and import only downwards.

use std::fs;
use ui_tests::{checkout, files_under};

/// The folders in the page's table of the host, from the top.
fn layers() -> Vec<String> {
    let page = fs::read_to_string(checkout().join("docs/architecture.md")).unwrap();
    let section = page.split_once("\n## The host\n").unwrap().1.split_once("\n#").unwrap().0;
    let folders = section.lines().filter_map(|row| row.strip_prefix("| `")?.split_once('`'));
    folders.map(|(folder, _)| folder.to_owned()).collect()
}

/// The first segment of each path that starts at `crate::`, in a `use` with braces too.
fn imported(code: &str) -> Vec<&str> {
    let word = |text| str::split(text, |c: char| c != '_' && !c.is_alphanumeric()).next().unwrap();
    let mut found = Vec::new();
    for path in code.split("crate::").skip(1) {
        let Some(list) = path.strip_prefix('{') else {
            found.push(word(path));
            continue;
        };
        let mut depth = 0;
        let items = list.split_once(';').unwrap().0.split(|c| {
            depth += i32::from(c == '{') - i32::from(c == '}');
            c == ',' && depth == 0
        });
        found.extend(items.map(|item| word(item.trim_start())));
    }
    found
}

#[test]
fn each_folder_is_on_the_page_and_imports_only_from_those_below() {
    let (source, layers) = (checkout().join("registry/src"), layers());
    let mut on_the_page = Vec::from_iter(layers.iter().map(String::as_str).chain(["lib.rs"]));
    let mut on_disk =
        Vec::from_iter(fs::read_dir(&source).unwrap().map(|it| it.unwrap().file_name()));
    on_the_page.sort();
    on_disk.sort();
    assert_eq!(on_disk, on_the_page);

    for (height, layer) in layers.iter().enumerate() {
        for file in files_under(&source.join(layer)) {
            let text = fs::read_to_string(&file).unwrap();
            let code =
                String::from_iter(text.lines().filter(|it| !it.trim_start().starts_with("//")));
            for name in imported(&code) {
                let is_above = layers[..height].iter().any(|above| above == name);
                assert!(!is_above, "{} imports from `{name}`", file.display());
            }
        }
    }
}
