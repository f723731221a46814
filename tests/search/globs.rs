//! The syntax of globs, and where git's ignore rules come from.

use std::os::unix::fs::symlink;

use crate::common::Sandbox;

fn tree(names: &[&str]) -> Sandbox {
    Sandbox::with(&names.iter().map(|&name| (name, "key\n")).collect::<Vec<_>>())
}

#[test]
fn stars_that_meet_across_a_brace_match_one_name() {
    let sandbox = tree(&["a.c", "d/a.c", "d/e/a.c"]);
    sandbox.run("search -l key -g !{*,a}*/a.c").is(0, "a.c\nd/e/a.c\n");
}

#[test]
fn wildcards_match_characters() {
    let sandbox = tree(&["a.txt", "ab.txt", "é.txt", "ü.txt", "日.txt"]);
    let cases = [
        ("?.txt", "a.txt é.txt ü.txt 日.txt"),
        ("??.txt", "ab.txt"),
        ("*??.txt", "ab.txt"),
        ("[é日].txt", "é.txt 日.txt"),
        ("[!é].txt", "a.txt ü.txt 日.txt"),
        ("[à-ö].txt", "é.txt"),
        ("[[:lower:]]b.*", "ab.txt"),
        ("{é,a{,b}}.txt", "a.txt ab.txt é.txt"),
    ];
    for (glob, files) in cases {
        for flag in ["--include", "-g"] {
            sandbox
                .run(&format!("search -l key {flag} {glob}"))
                .is(0, &(files.replace(' ', "\n") + "\n"));
        }
    }
    for glob in ["[a", "{a", "a}", "a\\", "[z-a]", "[[:none:]]", &"{a,b}".repeat(20)] {
        sandbox.run(&format!("search key -g {glob}")).fails(&["cannot use the glob", glob]);
    }
}

#[test]
fn the_last_glob_decides_whichever_directory_it_starts_from() {
    let sandbox = tree(&["h/src/keep.log", "h/src/other.log"]);
    for (glob, root) in [("h/src/keep.log", "h"), ("src/keep.log", "h"), ("h/src/keep.log", "./h")]
    {
        sandbox
            .run(&format!("search -l key -g !*.log -g {glob} {root}"))
            .is(0, &format!("{root}/src/keep.log\n"));
    }
    sandbox.run("search -l key -g *.log -g !h/src/keep.log h").is(0, "h/src/other.log\n");
}

/// Returns the files, after checking that git lists the same.
#[track_caller]
fn files_as_in_git(sandbox: &Sandbox, directory: &str) -> Vec<String> {
    let list = |command: &str| {
        let run = sandbox.shell(&format!("cd {directory} && {command}"));
        let mut files: Vec<String> = run.stdout.lines().map(String::from).collect();
        files.retain(|file| !file.ends_with(".gitignore"));
        files.sort();
        files
    };
    let files = list("$ROLLSCAN search -L no-such-text --gitignore");
    let rules = std::fs::read_to_string(sandbox.path(directory).join(".gitignore"));
    assert_eq!(files, list("git ls-files -oz --exclude-standard | tr '\\0' '\\n'"), "{rules:?}");
    files
}

#[test]
fn random_ignore_rules_agree_with_git() {
    let sandbox = tree(&[
        "-", "]", "a", "ab", "b/a", "b/b/a", "b/b/z", "b/z/ab", "m", "z", "é", "a b", "{a}", "!a",
    ]);
    sandbox.shell("git init -q 2>/dev/null").is(0, "");
    sandbox.write(".gitignore", "[a\\-z]\n");
    let files = files_as_in_git(&sandbox, ".");
    assert!(files.contains(&"m".into()) && !files.contains(&"-".into()));

    let names = [
        "a",
        "b",
        "z",
        "*",
        "**",
        "?",
        "??",
        "a*",
        "*b",
        "é",
        "[a\\-z]",
        "[a-m]",
        "[!a]",
        "[^a-m]",
        "[]a]",
        "[z-a]",
        "[[:alpha:]]",
        "[[:x:]]",
        "[a",
        "[é]",
        "{a}",
        "a\\ b",
        "\\!a",
        "a\\",
        "[a-]",
        "b[/]a",
        "[\\]]",
    ];
    let mut rng = fastrand::Rng::with_seed(5);
    for _ in 0..120 {
        let mut rules = String::new();
        for _ in 0..rng.usize(1..4) {
            let path: Vec<&str> =
                (0..rng.usize(1..4)).map(|_| rng.choice(names).unwrap()).collect();
            let (start, end) =
                (rng.choice(["", "", "/", "!", "**/"]), rng.choice(["", "", "/", " ", "/**"]));
            rules += &format!("{}{}{}\n", start.unwrap(), path.join("/"), end.unwrap());
        }
        sandbox.write(".gitignore", rules);
        files_as_in_git(&sandbox, ".");
    }
}

#[test]
fn ignore_rules_come_from_the_files_that_git_reads() {
    let sandbox = tree(&["r/a", "r/b", "r/c"]);
    ["a", "b", "c"].iter().for_each(|name| sandbox.write(format!("no-home/no {name}"), name));
    sandbox.shell("git init -q r 2>/dev/null").is(0, "");
    symlink("../no-home/no a", sandbox.path("r/.gitignore")).unwrap();
    assert_eq!(files_as_in_git(&sandbox, "r"), ["a", "b", "c"]);

    sandbox.write(
        "no-home/.gitconfig",
        "[Core] excludesfile = \"~/no a\" # c\n[other]\nexcludesFile = x\n",
    );
    assert_eq!(files_as_in_git(&sandbox, "r"), ["b", "c"]);
    sandbox.write(
        "no-home/.gitconfig",
        "[includeIf \"gitdir:r/\"]\npath = work\n[includeIf \"gitdir:q/\"]\npath = play\n",
    );
    sandbox.write("no-home/work", "[core]\n\texcludesFile = ~/no \\\nc\n");
    sandbox.write("no-home/play", "[core]\n\texcludesFile = ~/no a\n");
    assert_eq!(files_as_in_git(&sandbox, "r"), ["a", "b"]);
    sandbox.shell("git -C r config core.excludesFile '../no-home/no b'").is(0, "");
    assert_eq!(files_as_in_git(&sandbox, "r"), ["a", "c"]);

    sandbox.write("r/.git/config.worktree", "[core]\nexcludesFile =\n");
    assert_eq!(files_as_in_git(&sandbox, "r"), ["a", "c"]);
    sandbox.shell("git -C r config extensions.worktreeConfig true").is(0, "");
    assert_eq!(files_as_in_git(&sandbox, "r"), ["a", "b", "c"]);
    sandbox.shell("rm r/.git/config.worktree").is(0, "");

    // A linked work tree has the config and the rules of its repository.
    let commit = "git -C r -c user.name=a -c user.email=a@example.com commit -q --allow-empty -m a";
    sandbox
        .shell(&format!("{commit} && git -C r worktree add -q ../w && cp r/a r/b r/c w"))
        .is(0, "");
    sandbox.write("r/.git/info/exclude", "a\n");
    assert_eq!(files_as_in_git(&sandbox, "w"), ["c"]);
}
