//! `--metrics`.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::time::Instant;

use super::status::Status;
use crate::error::Result;
use crate::output::OutputFile;
use crate::report::metrics::Metrics;
use crate::summary::Summary;

#[derive(Clone)]
pub(super) struct Gauges {
    path: Option<PathBuf>,
    command: String,
    start: Instant,
}

impl Gauges {
    pub(super) fn new(path: Option<PathBuf>, command: &str) -> Self {
        Self { path, command: command.into(), start: Instant::now() }
    }

    pub(super) fn write(
        &self,
        summary: &Summary,
        totals: &[(&str, u64)],
        status: Status,
    ) -> Result<()> {
        let Some(path) = &self.path else { return Ok(()) };
        let scan = &path.file_stem().unwrap_or_default().to_string_lossy();
        let metrics = Metrics {
            command: &self.command,
            scan,
            summary,
            totals,
            status: status as u8,
            duration: self.start.elapsed(),
        };
        OutputFile::replace(path, metrics.text().as_bytes())
    }

    /// For a run that could not start. The path may then be one of its inputs, so only gauges are replaced.
    pub(super) fn write_failure(&self) -> Result<()> {
        match &self.path {
            Some(path) if path.is_file() && !holds_gauges(path) => Ok(()),
            _ => self.write(&Summary::of_failure(), &[], Status::Trouble),
        }
    }
}

fn holds_gauges(path: &Path) -> bool {
    let mut start = Vec::new();
    File::open(path).and_then(|file| file.take(7).read_to_end(&mut start)).is_ok()
        && b"# HELP ".starts_with(&start)
}
