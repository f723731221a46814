//! Asking for huge pages. One fault then maps 2 MiB instead of 4 KiB, and random reads miss the TLB
//! less often.

#![allow(unsafe_code, reason = "rustix has no safe form of madvise")]

/// Asks the system to back the allocation of `table` with huge pages. It may decline.
pub(crate) fn prefer_huge_pages<T>(table: &Vec<T>) {
    #[cfg(target_os = "linux")]
    {
        // Whole pages are advised, since a mapping that is advised in part cannot grow without a copy.
        let start = table.as_ptr().cast_mut().cast::<std::ffi::c_void>();
        let before = start.addr() % rustix::param::page_size();
        let (start, len) =
            (start.wrapping_byte_sub(before), before + table.capacity() * size_of::<T>());
        // SAFETY: this advice changes neither the contents of any memory nor the access to it.
        let _ = unsafe { rustix::mm::madvise(start, len, rustix::mm::Advice::LinuxHugepage) };
    }
    #[cfg(not(target_os = "linux"))]
    let _ = table;
}
