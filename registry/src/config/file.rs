//! Loading and saving the configuration file.

use super::{data::Config, encoding::Encoding, history::History, lock::SaveLock, read, write};

use linkhost_sdk::{Code, Problem, Problems};
use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};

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
        Ok(Self { history: Some(History::loaded(resolved(path.as_ref()), &config)), ..config })
    }

    /// Writes this configuration into a TOML file, in one atomic step.
    ///
    /// Into the file that it was loaded from, only what has been set since is written, so other
    /// edits made to the file in the meantime stay. A file also keeps its comments, order,
    /// encoding, owner and permissions, and the entries of extensions that this configuration does
    /// not mention. One that cannot be loaded, or is read-only, is left as it is.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Problems> {
        let path = path.as_ref();
        let name = path.display().to_string();
        let (target, unsaved) = (resolved(path), |error| io_problem("saving", path, error));
        let _lock = SaveLock::wait_for(prepared_folder(&target).map_err(unsaved)?);
        let (text, encoding) = read_text(path)?;
        let parsed = read::parse(&text, &name)?;
        let history = self.history.as_ref().filter(|history| resolved(history.file()) == target);
        let found = Self { aliases: self.aliases.clone(), ..parsed.config.clone() };
        let wanted = match history {
            // A file that has been emptied or removed gets everything again.
            Some(history) if !text.is_empty() => history.applied(self, found),
            _ => self.laid_over(found),
        };
        let updated =
            write::update(&text, &parsed, &wanted).map_err(|problem| problem.at(&name))?;
        let bytes = encoding.encode(&updated);
        // What would not load again, or not as it is meant, must not replace what does.
        check_size(bytes.len() as u64, path)?;
        check_meaning(&read::parse(&updated, &name)?.config, &wanted, path)?;
        if updated != text {
            let is_untouched = || read_text(path).is_ok_and(|(now, _)| now == text);
            replace(&target, &bytes, is_untouched).map_err(unsaved)?;
        }
        history.iter().for_each(|history| history.mark_written(self));
        Ok(())
    }

    /// All of this configuration, and the entries of `file` that it does not mention.
    fn laid_over(&self, mut file: Self) -> Self {
        file.approved.clone_from(&self.approved);
        for id in self.removed.iter().chain(self.extensions.keys()) {
            file.put(id, self.entry(id).cloned());
        }
        file
    }
}

fn check_meaning(written: &Config, wanted: &Config, path: &Path) -> Result<(), Problem> {
    // An empty entry cannot be written where a longer id runs through its table.
    let entry = |config: &Config, id| config.extensions.get(id).cloned().unwrap_or_default();
    let mut ids = wanted.extensions.keys().chain(written.extensions.keys());
    let part = match ids.find(|&id| entry(written, id) != entry(wanted, id)) {
        Some(id) => format!("the entry for `{id}`"),
        None if written.approved != wanted.approved => "`approved`".to_owned(),
        None => return Ok(()),
    };
    let message = format!("the configuration cannot be saved: {part} would read back differently");
    Err(Problem::new(Code::InvalidConfig, message)
        .at(path.display())
        .with_fix("make the change in the file by hand"))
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

/// The file that a path leads to. Through a symbolic link that is the target, even if it is yet
/// to be made.
fn resolved(path: &Path) -> PathBuf {
    let link_target = || Ok::<_, io::Error>(path.with_file_name("").join(fs::read_link(path)?));
    let path =
        fs::canonicalize(path).or_else(|_| link_target()).unwrap_or_else(|_| path.to_owned());
    std::path::absolute(&path).unwrap_or(path)
}

/// The folder of a file that may be replaced. It is made if it is not there.
fn prepared_folder(file: &Path) -> io::Result<&Path> {
    if fs::metadata(file).is_ok_and(|metadata| !metadata.is_file()) {
        return Err(io::Error::other("it is not a regular file"));
    }
    let folder = file.parent().unwrap_or(file);
    fs::create_dir_all(folder)?;
    Ok(folder)
}

/// Writes beside the file and renames, so that a crash leaves the old content or the new.
fn replace(path: &Path, bytes: &[u8], is_untouched: impl Fn() -> bool) -> io::Result<()> {
    let mut file = tempfile::NamedTempFile::new_in(path.parent().unwrap_or(path))?;
    if let Ok(old) = fs::metadata(path) {
        if old.permissions().readonly() {
            return Err(io::Error::new(ErrorKind::PermissionDenied, "it is read-only"));
        }
        // Only root can give a file away, and only root would otherwise lock its owner out.
        #[cfg(unix)]
        {
            use std::os::unix::fs::{MetadataExt, fchown};
            fchown(&file, Some(old.uid()), Some(old.gid())).ok();
        }
        file.as_file().set_permissions(old.permissions())?;
    }
    file.write_all(bytes)?;
    file.as_file().sync_all()?;
    // An editor takes no turn, and nor does a process that has given up waiting for one.
    if !is_untouched() {
        return Err(io::Error::other("something else changed it meanwhile; save again"));
    }
    file.persist(path)?;
    Ok(())
}
