//! Loading and saving the configuration file.

mod busy;
mod comments;
mod disk;
mod edits;
mod encoding;
mod fresh;
mod lists;
mod lock;
mod notation;
mod read;
mod removals;
mod syntax;
mod write;

use super::data::Config;
use super::history::{History, count_save};
use busy::patiently;
use disk::{is_absent, prepared_folder, resolved, store};
use linkhost_sdk::{Code, Problem, Problems};
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use {encoding::Encoding, lock::SaveLock};

const MAX_BYTES: u64 = 16 << 20;

// Each public method repeats the module's `cfg`, whose badge `linkhost` would not show.
impl Config {
    /// Reads a TOML file. One that does not exist reads as the empty configuration. One on a drive
    /// or a share that Windows cannot reach is an error.
    ///
    /// ```
    /// # use linkhost::{BoxError, Config, Host};
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("app.toml");
    /// # std::fs::write(&path, "[extensions.'acme.hello']\nenabled = false")?;
    /// let config = Config::load(&path)?;
    /// assert!(!config.is_enabled("acme.hello"));
    /// let builder = Host::builder().config(config);
    /// # Ok::<(), BoxError>(())
    /// ```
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
    /// Each problem names its line and its key, and none quotes a value.
    ///
    /// - A missing `version` means 1, and any other version is refused.
    /// - UTF-8 and UTF-16 are read, with or without a byte-order mark, and with LF or CRLF. TOML
    ///   forbids CR alone, and the error says so.
    /// - Ids are read in any letter case, with or without quotes. An id with a segment `settings`
    ///   needs them.
    /// - A file over 16 MiB, or nested over 32 deep, is refused. So are `nan` and `inf`.
    #[cfg(feature = "toml")]
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Problems> {
        Self::parsed(&read_text(path.as_ref())?.0, path.as_ref())
    }

    /// Like [`load`](Self::load), but a file that does not exist is an error.
    ///
    /// ```
    /// # use linkhost::{BoxError, Config};
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("app.toml");
    /// assert!(Config::load_existing(&path).is_err());
    /// assert_eq!(Config::load(&path)?, Config::default());
    /// # Ok::<(), BoxError>(())
    /// ```
    ///
    /// Use it for a reload, where an empty configuration would stop every named instance, and for a
    /// path that the user has typed.
    #[cfg(feature = "toml")]
    pub fn load_existing(path: impl AsRef<Path>) -> Result<Self, Problems> {
        let path = path.as_ref();
        let missing = || {
            Problem::new(Code::InvalidConfig, "the configuration file does not exist")
                .at(path.display())
                .with_fix("check the path, or create the file")
        };
        Self::parsed(&read_if_there(path)?.ok_or_else(missing)?.0, path)
    }

    fn parsed(text: &str, path: &Path) -> Result<Self, Problems> {
        let config = read::parse(text, &path.display().to_string())?.config;
        Ok(Self { history: Some(History::loaded(resolved(path), &config.extensions)), ..config })
    }

    /// Writes this configuration into the TOML file that `path` leads to.
    ///
    /// ```
    /// # use linkhost::{BoxError, Config};
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("app.toml");
    /// std::fs::write(&path, "# My plugins\n")?;
    ///
    /// let mut config = Config::load(&path)?;
    /// config.set_enabled("acme.hello", false);
    /// config.save(&path)?;
    ///
    /// assert!(!Config::load(&path)?.is_enabled("acme.hello"));
    /// assert!(std::fs::read_to_string(&path)?.contains("# My plugins"));
    /// # Ok::<(), BoxError>(())
    /// ```
    ///
    /// Into the file that it was loaded from, only what has been set since is written, so other
    /// edits made to the file in the meantime stay. A file also keeps its comments, order,
    /// encoding, owner, group and permissions, and the entries of extensions that this
    /// configuration does not mention. One that cannot be loaded, or that this process may not
    /// write, is left as it is.
    ///
    /// It follows symbolic links. A new file is readable by its owner only, where the file system
    /// allows that, and on Windows by the system and the administrators too. It is an error, with
    /// the file left as it is, if that is no regular file or changes during the save, or if the new
    /// text would not read back as it is meant.
    ///
    /// # Atomicity
    ///
    /// A new file is written beside the old one and renamed, so a crash leaves the old content or
    /// the new. An ACL is kept, except on macOS and the BSDs: there the file gets the old one's
    /// mode, and whatever ACL its folder hands down. On Windows, named streams and audit rules are
    /// not kept.
    ///
    /// The file is instead written in place if it has another hard link, is a mount point, is in a
    /// folder that is not writable, is held open on Windows, or has an owner, a group or an
    /// attribute that a new file cannot be given. One write then covers all of the old text, so a
    /// kill leaves the old content or the new, perhaps with blank lines after it. But the system may
    /// cut that write short: Linux does at a kill, between two pages of a file over 4 KiB.
    ///
    /// # Details
    ///
    /// - Clones share the edits from before they parted. Whichever saves first writes those, and no
    ///   other repeats them.
    /// - Of an extension's settings, it writes the keys that differ from what this configuration
    ///   or a clone of it last loaded or saved. A list is written whole.
    /// - A value that changes keeps its notation where it can: a date stays a date, and `0o644`
    ///   stays octal. A number that has only become a float, as `1.0` of `1`, is no change.
    /// - An entry that [`Host::apply`](crate::Host::apply) has dropped is removed, if it was for one
    ///   of that host's extensions.
    /// - Saves into one folder take turns, by a lock on it. If something else holds that lock, a
    ///   save waits two seconds and then goes ahead. On Windows the lock is a file in the folder,
    ///   `.linkhost-save.lock`, which lasts as long as the save.
    /// - On Windows, a load or a save waits up to two seconds for a program that has the file open.
    /// - TOML has no null, and no whole number above `i64::MAX`, so either is an error here.
    ///   [`Host::configure`](crate::Host::configure) leaves them out where it can.
    #[cfg(feature = "toml")]
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Problems> {
        let path = path.as_ref();
        let name = path.display().to_string();
        let (target, unsaved) = (resolved(path), |error| io_problem("saving", path, error));
        let _lock = SaveLock::wait_for(prepared_folder(&target).map_err(unsaved)?);
        let (text, encoding) = read_text(path)?;
        let parsed = read::parse(&text, &name)?;
        let history = self.history.as_ref().filter(|history| resolved(history.file()) == target);
        let (aliases, crate_names) = (self.aliases.clone(), self.crate_names.clone());
        let found = Self { aliases, crate_names, ..parsed.config.clone() };
        let mut wanted = match history {
            // A file that has been emptied or removed gets everything again.
            Some(history) if !text.is_empty() => history.applied(self, found),
            _ => self.laid_over(found),
        };
        wanted.undo_conversions(&parsed.config);
        let updated =
            write::update(&text, &parsed, &wanted).map_err(|problem| problem.at(&name))?;
        let bytes = encoding.encode(&updated);
        // What would not load again, or not as it is meant, must not replace what does.
        check_size(bytes.len() as u64, path)?;
        check_meaning(&read::parse(&updated, &name)?.config, &wanted, path)?;
        if updated != text {
            // An editor takes no turn, and nor does a process that has given up waiting for one.
            let check_untouched = || match read_text(path) {
                Ok((now, _)) if now == text => Ok(()),
                _ => Err(io::Error::other("something else changed it meanwhile; save again")),
            };
            store(&target, &bytes, &encoding.line_feed(), check_untouched).map_err(unsaved)?;
            count_save();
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
    read_if_there(path)?.map_or_else(|| decode(&[], path), Ok)
}

fn read_if_there(path: &Path) -> Result<Option<(String, Encoding)>, Problem> {
    let mut bytes = Vec::new();
    let read = || {
        bytes.clear();
        File::open(path)?.take(MAX_BYTES + 1).read_to_end(&mut bytes)
    };
    match patiently(read) {
        Err(error) if is_absent(path, &error) => Ok(None),
        Err(error) => Err(io_problem("reading", path, error)),
        Ok(_) => decode(&bytes, path).map(Some),
    }
}

fn decode(bytes: &[u8], path: &Path) -> Result<(String, Encoding), Problem> {
    check_size(bytes.len() as u64, path)?;
    Encoding::decode(bytes).map_err(|line| {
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
