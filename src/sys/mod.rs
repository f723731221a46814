//! Everything that depends on the operating system. No other module names one.

mod path;

pub(crate) use path::{path_bytes, path_from_bytes, path_from_vec};
