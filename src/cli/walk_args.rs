//! The flags that say which files are read.

use std::path::PathBuf;

use clap::{ArgMatches, Args};
use rollscan::{Error, Walk};

use super::size;
use super::usage::invalid;

#[derive(Debug, Args)]
#[command(next_help_heading = "Files")]
pub(super) struct WalkArgs {
    /// Also read the paths in FILE, one a line or NUL-separated (- is standard input)
    #[arg(long, value_name = "FILE")]
    pub(super) files_from: Vec<PathBuf>,
    /// Leave out .git and what git's rules ignore
    #[arg(long)]
    gitignore: bool,
    /// Keep only files that match GLOB; with ! in front, leave out what matches
    #[arg(short, long)]
    glob: Vec<String>,
    /// Keep only files whose name matches GLOB
    #[arg(long, value_name = "GLOB")]
    include: Vec<String>,
    /// Leave out files whose name matches GLOB
    #[arg(long, value_name = "GLOB")]
    exclude: Vec<String>,
    /// Leave out directories whose name matches GLOB
    #[arg(long, value_name = "GLOB")]
    exclude_dir: Vec<String>,
    /// Leave out binary files
    #[arg(short = 'I', long)]
    pub(super) no_binary: bool,
    /// Leave out smaller files (16k, 10M, 1.5GiB)
    #[arg(long, value_name = "SIZE", value_parser = size::parse)]
    min_size: Option<u64>,
    /// Leave out larger files
    #[arg(long, value_name = "SIZE", value_parser = size::parse)]
    max_size: Option<u64>,
    /// Go at most N levels below each root
    #[arg(long, value_name = "N")]
    max_depth: Option<usize>,
    /// Stay on the file system of each root
    #[arg(long)]
    one_file_system: bool,
    /// Follow symbolic links
    #[arg(long)]
    follow: bool,
    /// The tree is in use: a file that vanishes, or changes during an audit, is no error
    #[arg(long)]
    live: bool,
}

impl WalkArgs {
    /// `matches` gives the order of `--include` and `--exclude`, which matters as it does in grep.
    pub(super) fn walk(&self, paths: &[PathBuf], matches: &ArgMatches) -> Result<Walk, Error> {
        let (min_size, max_size) = (self.min_size.unwrap_or(0), self.max_size.unwrap_or(u64::MAX));
        if min_size > max_size {
            return Err(invalid(
                "--min-size is above --max-size, so no file would be read; change one",
            ));
        }
        let mut walk = if paths.is_empty() && self.files_from.is_empty() {
            Walk::current_directory()
        } else {
            let add = |walk: Walk, path: &PathBuf| {
                if path == "-" { walk.stdin() } else { walk.root(path) }
            };
            paths.iter().fold(Walk::empty(), add)
        };
        for list in &self.files_from {
            walk = walk.files_from(list)?;
        }
        let numbered = |id: &str| matches.indices_of(id).into_iter().flatten();
        let includes =
            numbered("include").zip(&self.include).map(|(at, glob)| (at, true, glob.clone()));
        let excludes =
            numbered("exclude").zip(&self.exclude).map(|(at, glob)| (at, false, glob.clone()));
        let mut rules: Vec<_> = includes.chain(excludes).collect();
        rules.sort();
        for (_, includes, glob) in rules {
            walk = if includes { walk.include(glob) } else { walk.exclude(glob) };
        }
        walk = self.exclude_dir.iter().cloned().fold(walk, Walk::exclude_dir);
        let walk = self
            .glob
            .iter()
            .fold(walk, Walk::glob)
            .gitignore(self.gitignore)
            .live(self.live)
            .follow_links(self.follow)
            .one_file_system(self.one_file_system)
            .max_depth(self.max_depth.unwrap_or(usize::MAX))
            .min_size(min_size)
            .max_size(max_size);
        Ok(walk)
    }
}
