//! The grep flags agree with GNU grep in the C locale.

use fastrand::Rng;

use crate::common::{Run, Sandbox};

fn random_text(rng: &mut Rng, alphabet: &str, len: usize) -> String {
    (0..len).map(|_| rng.choice(alphabet.as_bytes()).copied().unwrap() as char).collect()
}

fn random_flags(rng: &mut Rng) -> Vec<String> {
    let mut flags = Vec::new();
    for flag in ["-i", "-w", "-v", "-b", "-h", "--null"] {
        flags.extend((rng.u8(..4) == 0).then(|| flag.to_string()));
    }
    for flag in ["-m", "-A", "-B", "-C"] {
        let count = rng.u8(..4);
        flags.extend((rng.u8(..5) == 0).then(|| format!("{flag}{count}")));
    }
    flags.extend(
        ["-x", "-o", "-o", "-c", "-l", "-L", "-q"].get(rng.usize(..14)).map(ToString::to_string),
    );
    let has = |flags: &[String], flag: &str| flags.iter().any(|given| given == flag);
    if has(&flags, "-o") && has(&flags, "-v") {
        // grep then prints the matches in the context lines, though they were not selected.
        flags.retain(|flag| flag != "-v");
    }
    flags
}

#[test]
fn random_flags_on_random_files() {
    let sandbox = Sandbox::new();
    let mut with_output = 0;
    for seed in 0..700 {
        let mut rng = Rng::with_seed(seed);
        for name in ["a", "b", "c"] {
            let len = rng.usize(..150);
            sandbox.write(name, random_text(&mut rng, "abcAB_ - \n\n", len));
        }
        let flags = random_flags(&mut rng);
        let has = |flag: &str| flags.iter().any(|given| given == flag);
        // With -ow, grep takes the end of one match for the start of a line. Keep matches apart.
        let alphabet = if has("-o") && has("-w") { "abcAB_" } else { "abcAB_ -" };
        let pattern = |_| {
            let len = rng.usize(1..4);
            random_text(&mut rng, alphabet, len) + "\n"
        };
        sandbox.write("list", (0..1 + seed % 5).map(pattern).collect::<String>());

        let mut grep = Run::of(
            sandbox.program("grep").args(["-FHn", "-f", "list"]).args(&flags).args(["a", "b", "c"]),
        );
        if has("-c") {
            let has_any = |line: &&str| {
                !(*line == "0\n" || line.ends_with(":0\n") || line.ends_with("\x000\n"))
            };
            grep.stdout = grep.stdout.split_inclusive('\n').filter(has_any).collect();
        }
        if has("-L") {
            // Our status tells whether a file was listed; grep's has changed between versions.
            grep.status = grep.stdout.is_empty().into();
        }
        let columns = rng.choice([0, 1000]).unwrap();
        let settings =
            format!("--verbatim --buffer-size {} --max-columns {columns}", rng.usize(1..200));
        let ours = sandbox
            .run(&format!("search -F -r -H -n -f list {settings} {} a b c", flags.join(" ")));
        assert_eq!(
            (ours.status, &ours.stdout, &*ours.stderr),
            (grep.status, &grep.stdout, ""),
            "seed {seed}: {flags:?} {settings}"
        );
        with_output += usize::from(!ours.stdout.is_empty());
    }
    assert!(with_output > 400);
}

#[test]
fn include_and_exclude() {
    let names = ["a.c", "b.h", "d/c.c", "d/e.txt", "x/d/f.c", "x/.g/h.c"];
    let sandbox = Sandbox::with(&names.map(|name| (name, "key\n")));
    let rule_sets = [
        "--include=*.c",
        "--include=*.c --include=*.h",
        "--exclude=*.c",
        "--include=*.c --exclude=a*",
        "--exclude=a* --include=*.c",
        "--exclude-dir=d",
        "--exclude-dir=d/ --exclude=?.h",
        "--exclude-dir=.*",
        "--exclude=*.c a.c d/c.c b.h",
    ];
    for rules in rule_sets {
        let sorted = |run: Run| {
            run.stdout.lines().map(String::from).collect::<std::collections::BTreeSet<_>>()
        };
        let grep = Run::of(sandbox.program("grep").args(["-rl", "key"]).args(rules.split(' ')));
        assert_eq!(sorted(sandbox.run(&format!("search -l key {rules}"))), sorted(grep), "{rules}");
    }
}
