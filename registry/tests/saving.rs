//! A save reaches the file that the path leads to, and changes nothing but its content.
#![cfg(feature = "toml")]

#[path = "common/file.rs"]
mod file;

use file::File;
use linkhost_registry::Config;
use std::fs;
#[cfg(unix)]
use std::os::unix::fs::{PermissionsExt, symlink};
#[cfg(windows)]
use std::os::windows::fs::symlink_file as symlink;
use std::path::Path;

fn disable(path: &Path) {
    let mut config = Config::load(path).unwrap();
    config.set_enabled("a", false);
    config.save(path).unwrap();
}

#[test]
#[cfg_attr(windows, ignore = "a symbolic link needs a privilege on Windows, and wine has none")]
fn a_chain_of_links_leads_to_a_file_that_is_yet_to_be_made() {
    let file = File::of("");
    fs::remove_file(&file.path).unwrap();
    let [middle, outer] = ["middle", "outer"].map(|name| file.path.with_file_name(name));
    symlink("app.toml", &middle).unwrap();
    symlink(&middle, &outer).unwrap();
    disable(&outer);
    assert!(middle.is_symlink() && outer.is_symlink() && !file.load().unwrap().is_enabled("a"));
}

#[test]
#[cfg_attr(windows, ignore = "a symbolic link needs a privilege on Windows, and wine has none")]
fn a_loop_of_links_is_an_error() {
    let file = File::of("");
    let link = file.path.with_file_name("link");
    symlink("link", &link).unwrap();
    assert!(Config::default().save(&link).is_err() && link.is_symlink());
}

#[test]
fn every_hard_link_sees_a_file_grow_and_shrink() {
    let file = File::of("version = 1\n");
    let other = file.path.with_file_name("other");
    fs::hard_link(&file.path, &other).unwrap();
    disable(&other);
    assert!(!file.load().unwrap().is_enabled("a"));
    file.edit(|config| config.remove("a"));
    assert_eq!(fs::read_to_string(other).unwrap(), "version = 1\n");
}

#[cfg(unix)]
#[test]
fn a_folder_need_not_be_writable() {
    let file = File::of("");
    let set_mode =
        |mode| fs::set_permissions(file.path.parent().unwrap(), PermissionsExt::from_mode(mode));
    set_mode(0o555).unwrap();
    disable(&file.path);
    set_mode(0o755).unwrap();
    assert!(!file.load().unwrap().is_enabled("a"));
}

#[cfg(target_os = "linux")]
#[test]
fn a_file_is_replaced_in_one_step_by_one_with_its_own_acl_and_not_the_folders() {
    use std::os::unix::fs::MetadataExt;

    const ACL: &str = "system.posix_acl_access";
    // The kernel's form: a version, then a tag, the rights and an id for each entry.
    let acl = |reader: u32| {
        let entries = [(1, 6, !0), (2, 4, reader), (4, 0, !0), (0x10, 4, !0), (0x20, 0, !0)];
        let words = entries.into_iter().flat_map(|(tag, rights, id)| [tag | rights << 16, id]);
        Vec::from_iter([2].into_iter().chain(words).flat_map(u32::to_le_bytes))
    };
    for own in [Some(acl(1001)), None] {
        let file = File::of("");
        own.iter().for_each(|own| xattr::set(&file.path, ACL, own).unwrap());
        xattr::set(file.path.parent().unwrap(), "system.posix_acl_default", &acl(1002)).unwrap();
        let before = file.path.metadata().unwrap();
        disable(&file.path);
        let after = file.path.metadata().unwrap();
        assert_eq!((xattr::get(&file.path, ACL).unwrap(), after.mode()), (own, before.mode()));
        assert_ne!(after.ino(), before.ino());
    }
}

#[test]
fn a_save_leaves_nothing_beside_its_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("new").join("app.toml");
    disable(&path);
    Config::default().save(&path).unwrap();
    assert_eq!(fs::read_dir(path.parent().unwrap()).unwrap().count(), 1);
}

#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
#[test]
fn a_save_in_place_that_stops_before_it_shortens_the_file_leaves_the_new_content() {
    use seccompiler::{BpfProgram, SeccompAction, SeccompFilter, TargetArch};

    const FTRUNCATE: i64 = 77;
    let text =
        "version = 1\n[extensions.a.settings]\nurl = 'long'\n[extensions.b]\nenabled = false";
    let utf16 = Vec::from_iter(text.encode_utf16().flat_map(u16::to_le_bytes));
    for file in [File::of(text), File::of(utf16)] {
        fs::hard_link(&file.path, file.path.with_file_name("other")).unwrap();
        let mut config = file.load().unwrap();
        config.set_settings("a", serde_json::json!({ "url": "" }));
        // The filter holds only for the thread that applies it.
        let save = || {
            let (calls, fail) = ([(FTRUNCATE, Vec::new())].into(), SeccompAction::Errno(5));
            let filter = SeccompFilter::new(calls, SeccompAction::Allow, fail, TargetArch::x86_64);
            seccompiler::apply_filter(&BpfProgram::try_from(filter.unwrap()).unwrap()).unwrap();
            config.save(&file.path).unwrap_err()
        };
        std::thread::scope(|scope| scope.spawn(save).join().unwrap());
        assert_eq!(file.load().unwrap(), config);
    }
}

#[cfg(windows)]
#[test]
fn a_file_on_a_drive_that_is_not_there_is_no_empty_configuration() {
    let mut drives = ('D'..='Y').map(|letter| format!("{letter}:\\"));
    let drive = drives.rfind(|drive| !Path::new(drive).exists()).unwrap();
    let problems = Config::load(format!("{drive}app\\app.toml")).unwrap_err();
    assert!(problems[0].message().contains("reading the configuration"), "{problems}");
    let in_no_folder = File::of("").path.with_file_name("absent").join("app.toml");
    assert_eq!(Config::load(in_no_folder).unwrap(), Config::default());
}

#[cfg(windows)]
#[test]
fn a_new_file_is_private_and_a_replaced_one_keeps_its_acl() {
    use windows_permissions::constants::{SeObjectType::SE_FILE_OBJECT, SecurityInformation};
    use windows_permissions::wrappers::{
        ConvertSecurityDescriptorToStringSecurityDescriptor as to_text, GetNamedSecurityInfo,
    };

    let acl = |path: &Path| {
        let list = GetNamedSecurityInfo(path, SE_FILE_OBJECT, SecurityInformation::Dacl).unwrap();
        to_text(&list, SecurityInformation::Dacl).unwrap().into_string().unwrap()
    };
    let identity = |path: &Path| {
        winapi_util::file::information(fs::File::open(path).unwrap()).unwrap().file_index()
    };
    let ordinary = File::of("");
    let new = ordinary.path.with_file_name("new.toml");
    Config::default().save(&new).unwrap();
    assert_ne!(acl(&new), acl(&ordinary.path));
    // Everyone, all users, and all who have logged on.
    assert!([";WD)", ";BU)", ";AU)"].iter().all(|who| !acl(&new).contains(who)), "{}", acl(&new));
    for path in [&new, &ordinary.path] {
        let before = (acl(path), identity(path));
        disable(path);
        assert!(acl(path) == before.0 && identity(path) != before.1, "{before:?} {}", acl(path));
    }
}

#[cfg(windows)]
mod while_the_file_is_open_elsewhere {
    use super::*;
    use std::os::windows::fs::OpenOptionsExt;
    use std::time::Duration;

    const SHARE_READ: u32 = 1;

    fn held(path: &Path, sharing: u32) -> fs::File {
        fs::File::options().read(true).share_mode(sharing).open(path).unwrap()
    }

    /// Whether `disable` was still waiting when the file was closed.
    fn waits_for(holder: fs::File, file: &File) -> bool {
        std::thread::scope(|scope| {
            let save = scope.spawn(|| disable(&file.path));
            // This is the moment for which the other program has it. Nothing tells of a retry.
            std::thread::sleep(Duration::from_millis(100));
            let is_waiting = !save.is_finished();
            drop(holder);
            is_waiting
        })
    }

    #[test]
    fn a_load_and_a_save_wait_for_a_moment() {
        for sharing in [0, SHARE_READ] {
            let file = File::of("");
            assert!(waits_for(held(&file.path, sharing), &file));
            assert!(!file.load().unwrap().is_enabled("a"));
        }
    }

    #[test]
    fn a_save_waits_for_that_of_another_process() {
        let file = File::of("");
        let lock = file.path.with_file_name(".linkhost-save.lock");
        fs::write(&lock, "").unwrap();
        assert!(waits_for(held(&lock, 0), &file) && !lock.exists());
    }

    #[test]
    fn a_save_fails_in_the_end_only_if_the_other_program_forbids_writing() {
        let (file, mut config) = (File::of("# Mine.\n"), Config::default());
        config.set_enabled("a", false);
        let strict = held(&file.path, SHARE_READ);
        let refusal = config.save(&file.path).unwrap_err().to_string();
        assert!(refusal.contains("os error 32") && refusal.contains("app.toml"), "{refusal}");
        assert_eq!(std::io::read_to_string(strict).unwrap(), "# Mine.\n");

        let _tolerant = fs::File::open(&file.path).unwrap();
        config.save(&file.path).unwrap();
        assert!(!file.load().unwrap().is_enabled("a"));
    }
}
