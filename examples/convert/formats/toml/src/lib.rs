//! TOML, through `toml_edit`, which keeps the order of keys and the spelling of numbers.

mod read;
mod write;
