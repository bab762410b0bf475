//! Reads and sets who may use a file on Windows, which the standard library cannot do.
#![allow(unsafe_code)]

use std::ffi::c_void;
use std::fs::File;
use std::io;
use std::os::windows::io::AsRawHandle;
use std::ptr::null_mut;
use windows_sys::Win32::Foundation::LocalFree;
use windows_sys::Win32::Security::Authorization::{
    ConvertSecurityDescriptorToStringSecurityDescriptorW as to_text,
    ConvertStringSecurityDescriptorToSecurityDescriptorW as from_text, GetSecurityInfo,
    SDDL_REVISION_1, SE_FILE_OBJECT,
};
use windows_sys::Win32::Security::{
    DACL_SECURITY_INFORMATION, OWNER_SECURITY_INFORMATION, SetKernelObjectSecurity,
};

/// A file's owner and ACL, in the words of SDDL.
#[derive(PartialEq)]
pub(super) struct Access {
    owner: String,
    entries: String,
    /// Whether it inherits nothing from its folder.
    is_protected: bool,
}

impl Access {
    pub(super) fn of(file: &File) -> io::Result<Self> {
        let text = described(file)?;
        let (owner, list) = text.split_once("D:").ok_or(io::ErrorKind::Unsupported)?;
        // A file with no list at all has a word in its place.
        let start = list.find('(').or(list.find("NO_ACCESS_CONTROL")).unwrap_or(list.len());
        let (flags, entries) = list.split_at(start);
        let owner = owner.trim_start_matches("O:").to_owned();
        Ok(Self { owner, entries: entries.to_owned(), is_protected: flags.contains('P') })
    }

    /// The system and the administrators keep their access, as root does on Unix.
    pub(super) fn for_owner_only(self) -> Self {
        let entries = [&*self.owner, "SY", "BA"].map(|who| format!("(A;;FA;;;{who})")).concat();
        Self { entries, is_protected: true, ..self }
    }

    /// Gives a file exactly this ACL. `SetSecurityInfo` would work out anew what it inherits.
    pub(super) fn grant(&self, file: &File) -> io::Result<()> {
        // Without the request, `AR`, the system drops the mark of automatic inheritance, `AI`.
        let flags = if self.is_protected { "P" } else { "ARAI" };
        let text = Vec::from_iter(format!("D:{flags}{}\0", self.entries).encode_utf16());
        let (mut descriptor, handle) = (Allocated(null_mut()), file.as_raw_handle());
        // SAFETY: `text` ends in a zero, the handle is open, and the descriptor is used only once
        // it has been made.
        unsafe {
            succeeded(from_text(text.as_ptr(), SDDL_REVISION_1, &mut descriptor.0, null_mut()))?;
            succeeded(SetKernelObjectSecurity(handle, DACL_SECURITY_INFORMATION, descriptor.0))
        }
    }
}

fn described(file: &File) -> io::Result<String> {
    let parts = OWNER_SECURITY_INFORMATION | DACL_SECURITY_INFORMATION;
    let (mut descriptor, mut text) = (Allocated(null_mut()), Allocated(null_mut()));
    // SAFETY: The handle is open, and each null is an output that may be left out. The descriptor
    // and the text are used only once they have been made, and the text is read up to its zero.
    unsafe {
        no_error(GetSecurityInfo(
            file.as_raw_handle(),
            SE_FILE_OBJECT,
            parts,
            null_mut(),
            null_mut(),
            null_mut(),
            null_mut(),
            &mut descriptor.0,
        ))?;
        succeeded(to_text(descriptor.0, SDDL_REVISION_1, parts, &mut text.0, null_mut()))?;
        let units = (0..).map(|index| *text.0.add(index)).take_while(|&unit| unit != 0);
        Ok(String::from_utf16_lossy(&Vec::from_iter(units)))
    }
}

/// What the system has allocated for its caller, or null.
struct Allocated<T>(*mut T);

impl<T> Drop for Allocated<T> {
    fn drop(&mut self) {
        // SAFETY: Each function that fills this in asks for `LocalFree`, which also takes null.
        unsafe { LocalFree(self.0.cast::<c_void>()) };
    }
}

fn succeeded(outcome: i32) -> io::Result<()> {
    if outcome == 0 { Err(io::Error::last_os_error()) } else { Ok(()) }
}

fn no_error(code: u32) -> io::Result<()> {
    if code == 0 { Ok(()) } else { Err(io::Error::from_raw_os_error(code as i32)) }
}
