//! Searching git repositories.
