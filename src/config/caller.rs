//! The person who started us through sudo or the like.

use std::ffi::{CStr, CString, OsStr};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::{env, fs};

const XDG_FOLDERS: [&str; 5] = [
    "XDG_CONFIG_HOME",
    "XDG_STATE_HOME",
    "XDG_DATA_HOME",
    "XDG_CACHE_HOME",
    "XDG_RUNTIME_DIR",
];

pub struct Caller {
    pub name: String,
    pub uid: u32,
    pub home: PathBuf,
}

impl Caller {
    /// `None` unless we are root on behalf of somebody else. `su -m` names nobody, and leaves
    /// their home in `HOME`.
    pub fn find() -> Option<Self> {
        if !rustix::process::geteuid().is_root() {
            return None;
        }
        let named = || {
            let name = ["SUDO_USER", "DOAS_USER"]
                .into_iter()
                .find_map(env::var_os)?;
            Self::look_up(Some(&CString::new(name.into_vec()).ok()?), 0)
        };
        let at_home = || {
            let home = PathBuf::from(env::var_os("HOME")?);
            let owner = owner_of(&home).filter(|&owner| owner != 0)?;
            Self::look_up(None, owner).filter(|account| account.home == home)
        };
        named().filter(|caller| caller.uid != 0).or_else(at_home)
    }

    /// Does what `sudo -H` would have, so that neither we nor an update leave root's files in
    /// the caller's folders.
    ///
    /// # Safety
    /// No other thread may exist.
    pub unsafe fn leave_home(&self) {
        let is_theirs = |name: &&str| {
            env::var_os(name).is_some_and(|path| owner_of(Path::new(&path)) == Some(self.uid))
        };
        let roots = Self::look_up(None, 0).map_or("/root".into(), |root| root.home);
        // SAFETY: with no other thread, nothing reads the environment meanwhile.
        unsafe {
            if is_theirs(&"HOME") {
                env::set_var("HOME", roots);
            }
            for name in XDG_FOLDERS.into_iter().filter(is_theirs) {
                env::remove_var(name);
            }
        }
    }

    /// By `name`, else by `uid`.
    fn look_up(name: Option<&CStr>, uid: u32) -> Option<Self> {
        let mut texts = vec![0; 16 << 10];
        let (mut entry, mut found) = (std::mem::MaybeUninit::uninit(), std::ptr::null_mut());
        let (entry, room, texts) = (entry.as_mut_ptr(), texts.len(), texts.as_mut_ptr());
        // SAFETY: `texts` has `room` bytes. `found` stays null, or points at `entry`, whose strings
        // then end in a zero byte within `texts`; both outlive the copies that are made here.
        unsafe {
            match name {
                Some(name) => libc::getpwnam_r(name.as_ptr(), entry, texts, room, &mut found),
                None => libc::getpwuid_r(uid, entry, texts, room, &mut found),
            };
            let found = found
                .as_ref()
                .filter(|it| !it.pw_name.is_null() && !it.pw_dir.is_null())?;
            Some(Self {
                name: CStr::from_ptr(found.pw_name).to_string_lossy().into_owned(),
                uid: found.pw_uid,
                home: OsStr::from_bytes(CStr::from_ptr(found.pw_dir).to_bytes()).into(),
            })
        }
    }
}

/// Of `path`, or of the nearest folder above it that exists.
fn owner_of(path: &Path) -> Option<u32> {
    path.ancestors()
        .find_map(|path| Some(fs::metadata(path).ok()?.uid()))
}
