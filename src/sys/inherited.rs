//! What the parent process handed down: a closed standard output, and ignored signals.

#![allow(unsafe_code, reason = "the standard library and rustix cannot ask either question")]

use std::ffi::c_int;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

static WAS_STDOUT_CLOSED: AtomicBool = AtomicBool::new(false);

/// Before `main`, Rust's runtime opens `/dev/null` in place of a closed standard stream. That cannot
/// be told from a `/dev/null` that the parent chose, so the loader runs this check earlier still.
// SAFETY: the section holds pointers to C functions. This one needs nothing from Rust's runtime.
#[cfg_attr(target_vendor = "apple", unsafe(link_section = "__DATA,__mod_init_func"))]
#[cfg_attr(not(target_vendor = "apple"), unsafe(link_section = ".init_array"))]
#[used]
static CHECK_BEFORE_MAIN: extern "C" fn() = check_stdout;

extern "C" fn check_stdout() {
    // SAFETY: `F_GETFD` only reads a descriptor's flags, and fails if the descriptor is not open.
    let flags = unsafe { libc::fcntl(libc::STDOUT_FILENO, libc::F_GETFD) };
    WAS_STDOUT_CLOSED.store(flags == -1, Relaxed);
}

/// Whether the process was started without a standard output, as by a shell's `>&-`.
pub(crate) fn was_stdout_closed() -> bool {
    WAS_STDOUT_CLOSED.load(Relaxed)
}

/// Whether the process ignores the signal with this number.
pub(super) fn is_signal_ignored(number: c_int) -> bool {
    // SAFETY: all zeros are a valid `sigaction`. Without a new action, the call changes nothing and
    // only fills in `current`.
    unsafe {
        let mut current: libc::sigaction = std::mem::zeroed();
        libc::sigaction(number, std::ptr::null(), &mut current) == 0
            && current.sa_sigaction == libc::SIG_IGN
    }
}
