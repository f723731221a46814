//! Many nights of changes, against a naive model of what is new.

use std::collections::BTreeMap;
use std::io::Write;
use std::time::Duration;

use fastrand::Rng;

use crate::common::Sandbox;

const PATTERNS: [&str; 3] = ["tokA", "tokB", "tokC"];
const ROOTS: [&str; 2] = ["home", "nas"];

/// How often each pattern occurs on each line's text, in all files together.
type Counts = BTreeMap<(&'static str, String), u64>;

struct World {
    sandbox: Sandbox,
    random: Rng,
    /// The lines of each file, by its path.
    files: BTreeMap<String, Vec<String>>,
    is_mounted: bool,
    lines_made: u32,
    /// For each root, what the last finished run that looked there and for that pattern saw.
    known: [Counts; 2],
}

impl World {
    fn line(&mut self) -> String {
        self.lines_made += 1;
        // Some lines come again and again, as they do in a log without times.
        let stamp =
            if self.random.u8(..4) == 0 { self.random.u32(..3) } else { self.lines_made + 3 };
        let words = (0..self.random.usize(..3)).map(|_| PATTERNS[self.random.usize(..3)]);
        words.fold(format!("line {stamp}"), |line, word| format!("{line} {word}"))
    }

    fn path(&mut self) -> String {
        let root = ROOTS[self.random.usize(..1 + usize::from(self.is_mounted))];
        format!(
            "{root}/{}{}",
            self.random.choice(["a", "m", "d/z"]).unwrap(),
            self.random.choice(["", "", ".1", ".2.gz"]).unwrap()
        )
    }

    fn put(&mut self, path: &str, lines: Vec<String>) {
        let text: String = lines.iter().map(|line| format!("{line}\n")).collect();
        let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        packed.write_all(text.as_bytes()).unwrap();
        self.sandbox.write(
            path,
            if path.ends_with(".gz") { packed.finish().unwrap() } else { text.into() },
        );
        self.files.insert(path.into(), lines);
    }

    fn rename(&mut self, from: &str, to: &str) {
        let Some(lines) = self.files.remove(from) else { return };
        // The file is written anew in any case, because its name may now say that it is compressed.
        self.sandbox.write(to, "");
        std::fs::rename(self.sandbox.path(from), self.sandbox.path(to)).unwrap();
        self.put(to, lines);
    }

    fn change(&mut self) {
        let (path, other, line) = (self.path(), self.path(), self.line());
        let mut lines = self.files.get(&path).cloned().unwrap_or_default();
        let at = self.random.usize(..=lines.len());
        match self.random.u8(..9) {
            0..=2 => lines.push(line),
            3 => drop(lines.splice(at..lines.len().min(at + 1), [line])),
            4 => lines.truncate(at),
            5 if path != other => return self.rename(&path, &other),
            6 => return self.put(&other, lines),
            7 if !path.contains('.') => {
                self.rename(&format!("{path}.1"), &format!("{path}.2.gz"));
                self.rename(&path, &format!("{path}.1"));
                lines = vec![line];
            }
            _ => lines.iter_mut().for_each(|line| line.insert(0, ' ')),
        }
        self.put(&path, lines);
    }

    fn toggle_mount(&mut self) {
        let script =
            if self.is_mounted { "mv nas away; mkdir nas" } else { "rmdir nas; mv away nas" };
        self.sandbox.shell(script).is(0, "");
        self.is_mounted = !self.is_mounted;
    }

    fn counts(&self, root: &str, listed: &[&'static str]) -> Counts {
        let mut counts = Counts::new();
        for line in self
            .files
            .iter()
            .filter(|(path, _)| path.starts_with(root))
            .flat_map(|(_, lines)| lines)
        {
            for &pattern in listed {
                (0..line.matches(pattern).count())
                    .for_each(|_| *counts.entry((pattern, line.trim().into())).or_default() += 1);
            }
        }
        counts
    }

    /// What a run must report: whatever the readable roots hold more often than they did.
    fn expect(&mut self, listed: &[&'static str]) -> Counts {
        let mut surplus = BTreeMap::<_, i64>::new();
        for (index, root) in ROOTS.iter().enumerate().take(1 + usize::from(self.is_mounted)) {
            let now = self.counts(root, listed);
            for (key, count) in
                self.known[index].extract_if(.., |(pattern, _), _| listed.contains(pattern))
            {
                *surplus.entry(key).or_default() -= count as i64;
            }
            now.iter()
                .for_each(|(key, &count)| *surplus.entry(key.clone()).or_default() += count as i64);
            self.known[index].extend(now);
        }
        surplus
            .into_iter()
            .filter(|&(_, count)| count > 0)
            .map(|(key, count)| (key, count as u64))
            .collect()
    }

    /// Runs the search, and returns how many occurrences it reported.
    fn night(&mut self, context: &str) -> u64 {
        let listed: Vec<_> = PATTERNS
            .into_iter()
            .filter(|&pattern| pattern == "tokA" || self.random.u8(..6) > 0)
            .collect();
        self.sandbox.write("list", listed.join("\n"));
        let search =
            format!("search -f list -z --json --state state -j{} home nas", self.random.u8(1..4));
        if self.random.u8(..8) == 0 {
            // It waits for standard input once all files are done, so it is killed before it can save.
            let mut child = self.sandbox.spawn(&format!("{search} -"));
            std::thread::sleep(Duration::from_millis(self.random.u64(..40)));
            child.kill().unwrap();
            child.wait().unwrap();
            return 0;
        }
        let (run, mut reported) = (self.sandbox.run(&search), Counts::new());
        for record in run.records("match") {
            let text = record["text"].as_str().unwrap();
            assert_eq!(
                self.files[record["path"].as_str().unwrap()]
                    [record["line"].as_u64().unwrap() as usize - 1],
                text
            );
            let pattern =
                PATTERNS.into_iter().find(|&pattern| record["pattern"] == pattern).unwrap();
            *reported.entry((pattern, text.trim().into())).or_default() += 1;
        }
        assert_eq!(reported, self.expect(&listed), "{context}");
        assert_eq!(run.status == 2, !self.is_mounted, "{context}: {}", run.stderr);
        assert_eq!(run.summary()["new"], reported.values().sum::<u64>(), "{context}");
        reported.values().sum()
    }
}

#[test]
fn every_new_occurrence_is_reported_once() {
    let play = |seed| {
        let sandbox = Sandbox::with(&[("home/keep", ""), ("nas/keep", "")]);
        sandbox.run("search tokA --state state home nas").is(1, "");
        let (random, files, known) = (Rng::with_seed(seed), BTreeMap::new(), Default::default());
        let mut world = World { sandbox, random, files, is_mounted: true, lines_made: 0, known };
        let mut reported = 0;
        for night in 0..80 {
            (0..world.random.usize(..8)).for_each(|_| world.change());
            if world.random.u8(..if world.is_mounted { 10 } else { 2 }) == 0 {
                world.toggle_mount();
            }
            if night % 30 == 20 {
                // Files are cached only once they are three seconds old.
                std::thread::sleep(Duration::from_millis(3100));
            }
            reported += world.night(&format!("seed {seed}, night {night}"));
        }
        assert!(reported > 50, "seed {seed} tests too little");
    };
    std::thread::scope(|scope| (0..8).for_each(|seed| drop(scope.spawn(move || play(seed)))));
}
