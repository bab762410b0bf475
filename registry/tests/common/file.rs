//! A configuration file in a folder of its own.

use linkhost_registry::{Config, Problems};
use std::path::PathBuf;
use tempfile::TempDir;

pub(crate) struct File {
    pub(crate) path: PathBuf,
    _folder: TempDir,
}

impl File {
    pub(crate) fn of<T: AsRef<[u8]>>(content: T) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("app.toml");
        std::fs::write(&path, content).unwrap();
        Self { path, _folder: folder }
    }

    pub(crate) fn load(&self) -> Result<Config, Problems> {
        Config::load(&self.path)
    }

    pub(crate) fn edit(&self, change: impl FnOnce(&mut Config)) -> Vec<u8> {
        let mut config = self.load().unwrap();
        change(&mut config);
        config.save(&self.path).unwrap();
        assert_eq!(self.load().unwrap(), config);
        std::fs::read(&self.path).unwrap()
    }
}
