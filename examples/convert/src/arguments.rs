//! The command line.

use crate::terminal;
use clap::Parser;
use convert_api::Error;
use encoding_rs::Encoding;
use std::path::{Path, PathBuf};

/// Converts between data formats, and refuses to lose data on the way.
#[derive(Parser)]
#[command(version, arg_required_else_help = true)]
pub(crate) struct Arguments {
    /// The file to read
    #[arg(required_unless_present = "list")]
    pub(crate) input: Option<PathBuf>,
    /// The file to write [default: standard output]
    pub(crate) output: Option<PathBuf>,
    /// The input's format [default: its suffix]
    #[arg(long, value_name = "FORMAT")]
    from: Option<String>,
    /// The output's format [default: its suffix]
    #[arg(long, value_name = "FORMAT")]
    to: Option<String>,
    /// Change the data on the way; may be repeated
    #[arg(long, value_name = "NAME")]
    pub(crate) filter: Vec<String>,
    /// Write the output even if data is lost
    #[arg(long)]
    pub(crate) lossy: bool,
    /// The input's encoding, if it has no byte order mark
    #[arg(long, value_parser = encoding)]
    pub(crate) encoding: Option<&'static Encoding>,
    /// What separates the input's cells: one character, or `tab`
    #[arg(long, value_parser = delimiter)]
    pub(crate) delimiter: Option<u8>,
    /// List the formats and filters in this build
    #[arg(long, exclusive = true)]
    list: bool,
}

impl Arguments {
    pub(crate) fn read() -> Self {
        Self::try_parse().unwrap_or_else(|error| terminal::exit_with_usage(&error))
    }

    pub(crate) fn input_format(&self) -> Result<String, Error> {
        format(self.from.as_deref(), self.input.as_deref(), "--from")
    }

    pub(crate) fn output_format(&self) -> Result<String, Error> {
        format(self.to.as_deref(), self.output.as_deref(), "--to")
    }
}

fn format(named: Option<&str>, file: Option<&Path>, option: &str) -> Result<String, Error> {
    let name = named.or_else(|| file?.extension()?.to_str());
    name.map(str::to_lowercase).ok_or_else(|| {
        let file = file.unwrap_or(Path::new("standard output"));
        Error::new("no suffix gives the format", format!("add {option} FORMAT")).at(file.display())
    })
}

fn encoding(label: &str) -> Result<&'static Encoding, &'static str> {
    Encoding::for_label_no_replacement(label.as_bytes())
        .ok_or("expected a name such as utf-16le, windows-1250 or shift_jis")
}

fn delimiter(text: &str) -> Result<u8, &'static str> {
    match text.as_bytes() {
        b"tab" | br"\t" => Ok(b'\t'),
        &[byte] if !b"\"\r\n".contains(&byte) => Ok(byte),
        _ => Err("expected `tab`, or one ASCII character that is not a quote or a line end"),
    }
}
