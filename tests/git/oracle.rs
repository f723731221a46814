//! The findings of a history, worked out naively with git's own commands.

use std::collections::{BTreeMap, HashMap, HashSet};

use crate::random_history::PATTERNS;
use crate::repo::Repo;

/// How many findings there are for each path, commit, pattern and line.
pub(crate) type Findings = BTreeMap<[String; 4], usize>;

pub(crate) struct Oracle<'a> {
    repo: &'a Repo<'a>,
    /// For each commit, the blob at each path.
    files: HashMap<String, BTreeMap<String, String>>,
    /// The content of each object, apart from the trees.
    contents: HashMap<String, String>,
}

impl<'a> Oracle<'a> {
    pub(crate) fn new(repo: &'a Repo<'a>) -> Self {
        let (mut files, mut names) = (HashMap::new(), HashSet::new());
        for commit in repo.git("rev-list --all").lines() {
            let listing = repo.git(&format!("ls-tree -r {commit}"));
            let rows = listing.lines().map(|row| row.split_whitespace().collect::<Vec<_>>());
            let tree: BTreeMap<String, String> =
                rows.map(|row| (row[3].into(), row[2].into())).collect();
            names.extend(tree.values().cloned().chain([commit.into()]));
            files.insert(commit.into(), tree);
        }
        let input: String = names.iter().map(|name| format!("{name}\n")).collect();
        let output = repo.git_with_stdin("cat-file --batch=%%%(objectname)", input);
        let objects = output.split('%').skip(1).map(|text| text.split_at(40));
        let contents = objects.map(|(name, content)| (name.into(), content.into())).collect();
        Self { repo, files, contents }
    }

    /// Each blob belongs to the oldest commit that holds it.
    pub(crate) fn history(&self) -> Findings {
        self.findings("--all", |_, _, _| true)
    }

    /// Each blob belongs to the oldest commit of the range that adds it. A commit that is no merge
    /// does not add a blob that it has taken away from another path.
    pub(crate) fn range(&self, range: &str) -> Findings {
        self.findings(range, |commit, parents, path| {
            let blob = &self.files[commit][path];
            // Each path that the blob has left accounts for one path that it has come to.
            let only_in = |one: &str, other: &str| {
                let is_only_there = |(path, own): &(&String, &String)| *own == blob && self.files[other].get(*path) != Some(blob);
                self.files[one].iter().filter(is_only_there).map(|(path, _)| path.as_str()).collect::<Vec<_>>()
            };
            let is_renamed = matches!(parents, [parent]
                if only_in(commit, parent).iter().take(only_in(parent, commit).len()).any(|new| *new == path));
            !is_renamed && parents.iter().all(|parent| self.files[*parent].get(path) != Some(blob))
        })
    }

    fn findings(&self, range: &str, adds: impl Fn(&str, &[&str], &str) -> bool) -> Findings {
        let (mut findings, mut met) = (Findings::new(), HashSet::new());
        for row in
            self.repo.git(&format!("rev-list --reverse --date-order --parents {range}")).lines()
        {
            let names: Vec<_> = row.split(' ').collect();
            let (commit, parents) = (names[0], &names[1..]);
            let mut add = |path: &str, text: &str, earlier: &[&str]| {
                for (line, pattern) in text.lines().flat_map(|line| PATTERNS.map(|p| (line, p))) {
                    let count = |text: &str| {
                        text.lines().filter(|other| *other == line).count()
                            * line.matches(pattern).count()
                    };
                    let inherited = earlier.iter().map(|text| count(text)).max().unwrap_or(0);
                    if count(text) > inherited {
                        let key = [path, commit, pattern, line].map(String::from);
                        findings.insert(key, count(text) - inherited);
                    }
                }
            };
            add(".git", self.contents[commit].split_once("\n\n").unwrap().1, &[]);
            for (path, blob) in &self.files[commit] {
                if adds(commit, parents, path) && met.insert(blob) {
                    let blobs = parents.iter().filter_map(|parent| self.files[*parent].get(path));
                    let earlier: Vec<_> = blobs.map(|blob| &*self.contents[blob]).collect();
                    add(path, &self.contents[blob], &earlier);
                }
            }
        }
        findings
    }
}
