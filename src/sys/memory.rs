//! Noticing that memory has run out, so that a run can end with a message instead of an abort.
//!
//! Rust aborts when an allocation fails, and an allocator must not unwind. So the thread whose
//! allocation fails wakes a thread that has been waiting for this, and never returns. A reserve is
//! freed for that thread, and all others stop at their next allocation, so that they cannot use it.

#![allow(unsafe_code, reason = "a global allocator is an unsafe trait")]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::collections::TryReserveError;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, OnceLock};
use std::thread::{self, Thread};
use std::time::{Duration, Instant};

/// Enough for a message and the metrics. It is never written to, so it takes only address space.
const RESERVE_BYTES: usize = 2 << 20;
/// How long the waiting thread has to end the process. It may need a lock that a stopped thread holds.
const ENDING_TIME: Duration = Duration::from_secs(2);

static IS_EXHAUSTED: AtomicBool = AtomicBool::new(false);
static RESERVE: Mutex<Vec<u8>> = Mutex::new(Vec::new());
/// The waiting thread, and the exit status if it does not end the process in time.
static WAITING: OnceLock<(Thread, i32)> = OnceLock::new();

thread_local! {
    /// Whether this thread may get a failed allocation back, and may allocate after another's failure.
    static HANDLES_FAILURE: Cell<bool> = const { Cell::new(false) };
}

/// The system's allocator, which tells the `rollscan` command when memory runs out. It is not part
/// of the library's API.
#[doc(hidden)]
#[derive(Debug)]
pub struct CommandAllocator;

// SAFETY: each method passes its arguments to `System` and returns its result, or does not return.
// Nothing here allocates or unwinds.
unsafe impl GlobalAlloc for CommandAllocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller keeps the contract, which is the same for `System`.
        checked(|| unsafe { System.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as in `alloc`.
        checked(|| unsafe { System.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: as in `alloc`, and every block of this allocator came from `System`.
        checked(|| unsafe { System.realloc(block, layout, size) })
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: as in `realloc`.
        unsafe { System.dealloc(block, layout) }
    }
}

#[inline]
fn checked(allocate: impl FnOnce() -> *mut u8) -> *mut u8 {
    if IS_EXHAUSTED.load(Relaxed) {
        stop_this_thread();
    }
    let block = allocate();
    if block.is_null() {
        stop_this_thread();
    }
    block
}

/// Returns only if this thread handles a failure itself, or if no thread waits for one.
#[cold]
fn stop_this_thread() {
    let Some((waiting, status)) = WAITING.get().filter(|_| !HANDLES_FAILURE.get()) else { return };
    let is_first = !IS_EXHAUSTED.swap(true, Relaxed);
    waiting.unpark();
    thread::sleep(if is_first { ENDING_TIME } else { 2 * ENDING_TIME });
    // This write takes no lock and needs no memory.
    let _ = rustix::io::write(std::io::stderr(), b"rollscan: memory ran out; allow more\n");
    std::process::exit(*status);
}

/// Makes `thread` the one that [waits](wait_for_exhaustion). If it does not end the process soon
/// after memory has run out, the process exits with `status`.
pub(crate) fn report_exhaustion_to(thread: Thread, status: i32) {
    if let Ok(mut reserve) = RESERVE.lock() {
        let _ = try_reserve(&mut reserve, RESERVE_BYTES);
    }
    let _ = WAITING.set((thread, status));
}

/// Waits until memory runs out, and returns true, or until `limit` has passed. After true, this
/// thread can allocate a little, and must end the process.
pub(crate) fn wait_for_exhaustion(limit: Option<Duration>) -> bool {
    let start = Instant::now();
    while !IS_EXHAUSTED.load(Relaxed) {
        match limit.map(|limit| limit.checked_sub(start.elapsed())) {
            None => thread::park(),
            Some(Some(left)) => thread::park_timeout(left),
            Some(None) => return false,
        }
    }
    HANDLES_FAILURE.set(true);
    drop(RESERVE.lock().map(|mut reserve| std::mem::take(&mut *reserve)));
    true
}

/// glibc reserves 64 MiB of address space for each thread's arena, which counts toward `ulimit -v`.
/// Under such a limit, this lets the arenas take an eighth of it. Call it before any thread starts.
#[cfg(feature = "cli")]
pub(crate) fn limit_arenas() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    if let Some(limit) = rustix::process::getrlimit(rustix::process::Resource::As).current {
        let arenas = (limit / (512 << 20)).clamp(1, 1024) as i32;
        // SAFETY: `mallopt` takes any two numbers, and only changes a setting.
        unsafe { libc::mallopt(libc::M_ARENA_MAX, arenas) };
    }
}

/// Does what [`Vec::try_reserve`] does. A failure is the caller's to report, and does not end the run.
pub(crate) fn try_reserve(buffer: &mut Vec<u8>, more: usize) -> Result<(), TryReserveError> {
    let before = HANDLES_FAILURE.replace(true);
    let reserved = buffer.try_reserve(more);
    HANDLES_FAILURE.set(before);
    reserved
}
