//! Recognizing pseudo file systems, whose content the kernel generates on each read.

use std::path::Path;

/// Whether `path` is on a file system such as `/proc`, where a read may block or never end.
#[cfg(target_os = "linux")]
pub(crate) fn is_on_pseudo_file_system(path: &Path) -> bool {
    // From linux/magic.h.
    const MAGIC_NUMBERS: [u32; 14] = [
        0x9fa0,      // proc
        0x6265_6572, // sysfs
        0x6462_6720, // debugfs
        0x7472_6163, // tracefs
        0x7363_6673, // securityfs
        0xf97c_ff8c, // selinuxfs
        0x0027_e0eb, // cgroup
        0x6367_7270, // cgroup2
        0x1cd1,      // devpts
        0xcafe_4a11, // bpf
        0x6165_676c, // pstore
        0xde5e_81e4, // efivarfs
        0x4249_4e4d, // binfmt_misc
        0x6e73_6673, // nsfs
    ];
    rustix::fs::statfs(path).is_ok_and(|system| MAGIC_NUMBERS.contains(&(system.f_type as u32)))
}

#[cfg(not(target_os = "linux"))]
pub(crate) fn is_on_pseudo_file_system(_path: &Path) -> bool {
    false
}
