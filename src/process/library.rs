//! Calls an updater in a shared library. This runs in a process of its own, so that a crash
//! there fails that update alone.

use std::error::Error;
use std::ffi::{CString, OsString, c_char, c_int};
use std::os::unix::ffi::OsStrExt;

/// The first argument that makes this binary such a process.
pub const FLAG: &str = "--internal-call-library";

const IS_STATIC: &str = "this build of parallel-updater is static, and cannot load a library. \
    Build it with `cargo install`, or use `exe` or `command`";

type Entry = unsafe extern "C" fn(c_int, *mut *mut c_char) -> c_int;

/// `args` are the library, the symbol, the update's id and its `argv`. Returns the exit code.
pub fn call(args: &[OsString]) -> u8 {
    let [path, symbol, argv @ ..] = args else {
        return 2;
    };
    crate::os::signals::allow_default(libc::SIGPIPE);
    match load_and_call(path, symbol, argv) {
        // An exit code has eight bits, and 256 must not read as success.
        Ok(result) => u8::try_from(result).unwrap_or(u8::MAX),
        Err(error) => {
            let cause = error.source().unwrap_or(&*error);
            let message = format!(
                "cannot call `{}` in {}: {cause}\n",
                symbol.display(),
                path.display()
            );
            let _ = crate::os::write_fully(std::io::stderr(), message.as_bytes());
            127
        }
    }
}

fn load_and_call(
    path: &OsString,
    symbol: &OsString,
    argv: &[OsString],
) -> Result<c_int, Box<dyn Error>> {
    if cfg!(target_feature = "crt-static") {
        return Err(IS_STATIC.into());
    }
    let words = argv
        .iter()
        .map(|word| CString::new(word.as_bytes()).map(CString::into_raw));
    let mut pointers = words.collect::<Result<Vec<_>, _>>()?;
    pointers.push(std::ptr::null_mut());
    // SAFETY: the config promises a library whose symbol has this signature, and a broken promise
    // can harm only this process. The library is never unloaded, since it may have started threads.
    unsafe {
        let library = Box::leak(Box::new(libloading::Library::new(path)?));
        let entry = library.get::<Entry>(symbol.as_bytes())?;
        Ok(entry(argv.len() as c_int, pointers.as_mut_ptr()))
    }
}
