//! Whole runs through the library alone. These tests also run with `--no-default-features`.

mod example;
mod records;
mod runs;

use std::ops::ControlFlow;
use std::path::PathBuf;

use rollscan::{Error, Format, Outcome, Record, Report, Walk};

struct Folder(tempfile::TempDir);

impl Folder {
    fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, content)| folder.write(name, content));
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
    }

    /// The files under `tree`.
    fn walk(&self) -> Walk {
        Walk::new([self.path("tree")])
    }

    /// The report that `run` writes in `format`, with the folder's own path taken out.
    fn report(
        &self,
        format: Format,
        run: impl FnOnce(Report<'_>) -> Result<Outcome, Error>,
    ) -> (String, Outcome) {
        let mut bytes = Vec::new();
        let outcome = run(Report::new(format, &mut bytes)).unwrap();
        (String::from_utf8(bytes).unwrap().replace(self.path("").to_str().unwrap(), ""), outcome)
    }
}

/// The records that `run` makes.
fn records(run: impl FnOnce(Report<'_>) -> Result<Outcome, Error>) -> Vec<Record<'static>> {
    let mut all = Vec::new();
    let outcome = run(Report::records(|record| {
        all.push(record);
        ControlFlow::Continue(())
    }));
    assert!(outcome.unwrap().was_delivered());
    all
}
