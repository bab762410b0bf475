//! `bindgen nodejs|web FOLDER MODULE...` writes each module, and the JavaScript that loads it, to the folder.

use std::error::Error;
use wasm_bindgen_cli_support::Bindgen;

fn main() -> Result<(), Box<dyn Error>> {
    let mut arguments = std::env::args_os().skip(1);
    let (loader, folder) = arguments
        .next()
        .zip(arguments.next())
        .ok_or("usage: bindgen nodejs|web FOLDER MODULE...")?;
    for module in arguments {
        let mut bindgen = Bindgen::new();
        bindgen.input_path(module).remove_name_section(true).omit_default_module_path(false);
        bindgen.nodejs(loader == "nodejs")?.web(loader == "web")?.generate(&folder)?;
    }
    Ok(())
}
