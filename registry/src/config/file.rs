//! Loading and saving the configuration file.

use super::{data::Config, encoding::Encoding, read, write};
use linkhost_sdk::__private::lock;
use linkhost_sdk::{Code, Problem, Problems};
use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Write};
use std::path::Path;

const MAX_BYTES: u64 = 16 << 20;

impl Config {
    /// Reads a TOML file. One that does not exist reads as the empty configuration.
    ///
    /// ```toml
    /// version = 1
    /// approved = ["acme-shell"]
    ///
    /// [extensions."acme.hello"]
    /// enabled = false
    /// settings = { greeting = "Hi" }
    /// ```
    ///
    /// UTF-8 and UTF-16 are read, with any line ends. A file over 16 MiB, or nested over 32 deep,
    /// is refused. Each problem names its line.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Problems> {
        let (text, _) = read_text(path.as_ref())?;
        let config = read::parse(&text, &path.as_ref().display().to_string())?.config;
        config.agree_with(path.as_ref());
        Ok(config)
    }

    /// Writes this configuration into a TOML file, in one atomic step.
    ///
    /// Into the file that it was loaded from, only what has changed since is written, so edits
    /// that someone made to the file in the meantime stay. A file also keeps its comments, order,
    /// encoding and permissions, and the entries of extensions that this configuration does not
    /// mention. One that cannot be loaded is left as it is.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Problems> {
        let path = path.as_ref();
        let name = path.display().to_string();
        let (text, encoding) = read_text(path)?;
        let parsed = read::parse(&text, &name)?;
        let agreed = self.source.as_ref().and_then(|source| lock(&source.agreed).clone());
        let agreed = agreed.filter(|(file, _)| file == path).map(|(_, config)| config);
        // A file that has been emptied or removed gets everything again.
        let old = agreed.as_ref().filter(|_| !text.is_empty()).unwrap_or(&parsed.config);
        let updated =
            write::update(&text, &parsed, old, self).map_err(|problem| problem.at(&name))?;
        let bytes = encoding.encode(&updated);
        // What could not be loaded again must not replace what can.
        check_size(bytes.len() as u64, path)?;
        read::parse(&updated, &name)?;
        if updated != text {
            replace(path, &bytes).map_err(|error| io_problem("saving", path, error))?;
        }
        agreed.iter().for_each(|_| self.agree_with(path));
        Ok(())
    }

    fn agree_with(&self, path: &Path) {
        if let Some(source) = &self.source {
            *lock(&source.agreed) = Some((path.to_owned(), Self { source: None, ..self.clone() }));
        }
    }
}

fn read_text(path: &Path) -> Result<(String, Encoding), Problem> {
    let mut bytes = Vec::new();
    match File::open(path).and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes)) {
        Err(error) if error.kind() != ErrorKind::NotFound => {
            return Err(io_problem("reading", path, error));
        }
        _ => check_size(bytes.len() as u64, path)?,
    }
    Encoding::decode(&bytes).map_err(|line| {
        Problem::new(Code::InvalidConfig, "the configuration is not UTF-8 or UTF-16 text")
            .at(format_args!("{}:{line}", path.display()))
            .with_fix("save it as UTF-8")
    })
}

fn check_size(bytes: u64, path: &Path) -> Result<(), Problem> {
    if bytes > MAX_BYTES {
        return Err(Problem::new(Code::InvalidConfig, "the configuration is larger than 16 MiB")
            .at(path.display()));
    }
    Ok(())
}

fn io_problem(doing: &str, path: &Path, error: io::Error) -> Problem {
    Problem::failure(Code::InvalidConfig, format_args!("{doing} the configuration"), error.into())
        .at(path.display())
}

/// Writes beside the file and renames, so that a crash leaves the old content or the new.
fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    // Through a symbolic link it is the target that is replaced, even if that is yet to be made.
    let link_target = || Ok::<_, io::Error>(path.with_file_name("").join(fs::read_link(path)?));
    let path = std::path::absolute(
        fs::canonicalize(path).or_else(|_| link_target()).unwrap_or_else(|_| path.to_owned()),
    )?;
    let folder = path.parent().unwrap_or(&path);
    fs::create_dir_all(folder)?;
    let mut file = tempfile::NamedTempFile::new_in(folder)?;
    if let Ok(old) = fs::metadata(&path) {
        file.as_file().set_permissions(old.permissions())?;
    }
    file.write_all(bytes)?;
    file.as_file().sync_all()?;
    file.persist(&path)?;
    Ok(())
}
