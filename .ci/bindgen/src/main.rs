//! `bindgen FOLDER MODULE...` writes each module, and the JavaScript that loads it in node, to the folder.

use std::error::Error;
use wasm_bindgen_cli_support::Bindgen;

fn main() -> Result<(), Box<dyn Error>> {
    let mut arguments = std::env::args_os().skip(1);
    let folder = arguments.next().ok_or("usage: bindgen FOLDER MODULE...")?;
    for module in arguments {
        let mut bindgen = Bindgen::new();
        bindgen.input_path(module).remove_name_section(true).nodejs(true)?.generate(&folder)?;
    }
    Ok(())
}
