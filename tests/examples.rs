//! The `console` examples in the README and the docs print what they show, and end with the status
//! that they show.

mod common;

use std::path::Path;

use common::{BINARY, Run, Sandbox};

/// One command of a `console` block.
struct Example<'a> {
    command: &'a str,
    output: String,
    /// 0, unless `$ echo $?` and another status follow the output.
    status: i32,
}

fn examples(page: &str) -> Vec<Example<'_>> {
    let mut examples: Vec<Example<'_>> = Vec::new();
    let blocks = page.split("```console\n").skip(1).map(|rest| rest.split("```").next().unwrap());
    let mut lines = blocks.flat_map(str::lines);
    while let Some(line) = lines.next() {
        match line.strip_prefix("$ ") {
            Some("echo $?") => {
                let status = lines.next().and_then(|line| line.parse().ok());
                examples.last_mut().unwrap().status = status.expect("a status follows `echo $?`");
            }
            Some(command) => examples.push(Example { command, output: String::new(), status: 0 }),
            None => examples.last_mut().unwrap().output += &format!("{line}\n"),
        }
    }
    examples
}

/// Runs the examples of a page, which build on each other, and describes each that is wrong.
fn wrong_examples(page: &str) -> Vec<String> {
    let folder = Path::new(BINARY).parent().unwrap();
    let path = format!("{}:{}", folder.display(), std::env::var("PATH").unwrap());
    let sandbox = Sandbox::new();
    let mut wrong = Vec::new();
    for Example { command, output, status } in examples(page) {
        // With these options, a failure counts in any stage of a pipeline and any turn of a loop.
        let script = format!("set -e -o pipefail; exec 2>&1; {command}");
        let run = Run::of(sandbox.program("bash").env("PATH", &path).args(["-c", &script]));
        if (run.status, &run.stdout) != (status, &output) {
            wrong.push(format!(
                "$ {command}\nshows status {status} and:\n{output}but gives status {} and:\n{}",
                run.status, run.stdout
            ));
        }
    }
    wrong
}

#[test]
fn every_example_prints_what_it_shows() {
    let checkout = Path::new(env!("CARGO_MANIFEST_DIR"));
    let docs = checkout.join("docs").read_dir().unwrap().map(|entry| entry.unwrap().path());
    let (mut count, mut failures) = (0, String::new());
    for path in docs
        .filter(|path| path.extension() == Some("md".as_ref()))
        .chain([checkout.join("README.md")])
    {
        let page = std::fs::read_to_string(&path).unwrap();
        count += examples(&page).len();
        for wrong in wrong_examples(&page) {
            failures += &format!("\n{}: {wrong}", path.display());
        }
    }
    assert!(failures.is_empty(), "{failures}");
    assert!(count > 20, "only {count} examples were found");
}

#[test]
fn an_example_with_another_status_is_wrong() {
    for (block, is_wrong) in [
        ("$ rollscan search key", true),
        ("$ rollscan search key | cat", true),
        ("$ rollscan search key; true", true),
        ("$ rollscan search key\n$ echo $?\n2", true),
        ("$ rollscan search key\n$ echo $?\n1", false),
        ("$ echo key | rollscan search key --total -\n1\n$ echo $?\n1", true),
        ("$ echo key | rollscan search key --total -\n1", false),
    ] {
        let wrong = wrong_examples(&format!("```console\n{block}\n```"));
        assert_eq!(wrong.len(), usize::from(is_wrong), "{block}");
    }
}

#[test]
fn the_first_command_of_the_readme_finds_something() {
    let readme = include_str!("../README.md");
    let command =
        readme.lines().find_map(|line| line.strip_prefix("cargo run --release -- ")).unwrap();
    let arguments = command.split('#').next().unwrap();
    let run = Run::of(Sandbox::new().command(arguments).current_dir(env!("CARGO_MANIFEST_DIR")));
    assert!(run.status == 0 && run.stdout.starts_with("src/"), "{}", run.stderr);
}

#[test]
fn the_crontab_line_is_the_recipe() {
    let line = include_str!("../docs/recipes/crontab").lines().last().unwrap();
    assert!(include_str!("../docs/unattended.md").contains(line));
}

#[test]
fn each_help_ends_with_examples_that_parse() {
    let sandbox = Sandbox::new();
    for command in ["search", "dupes", "passages", "similar", "savings", "merge"] {
        let help = sandbox.run(&format!("{command} --help")).stdout;
        let examples: Vec<&str> = help.rsplit_once("Examples:\n").unwrap().1.lines().collect();
        assert!(examples.len() > 1, "{command}");
        for example in examples {
            let arguments =
                example.trim_start().strip_prefix("rollscan ").unwrap().split("  ").next().unwrap();
            // Arguments are checked before `--help` is obeyed, and nothing is scanned.
            let run = sandbox.run(&format!("{arguments} --help"));
            assert_eq!((run.status, &*run.stderr), (0, ""), "{example}");
        }
    }
}

#[test]
fn the_man_page_and_the_completions_know_every_command() {
    for kind in ["man", "bash", "zsh", "fish"] {
        let text = Sandbox::new().run(&format!("generate {kind}")).stdout.replace("\\-", "-");
        assert!(
            ["list-column", "files-only", "min-tokens", "min-score", "chunk-size", "merge"]
                .iter()
                .all(|word| text.contains(word)),
            "{kind}"
        );
    }
}

#[test]
fn the_man_page_has_the_commands_in_the_order_of_the_help() {
    let page = Sandbox::new().run("generate man").stdout;
    let sections: Vec<_> = page.lines().filter_map(|line| line.strip_prefix(".SH ")).collect();
    assert_eq!(
        sections[2..9],
        ["SEARCH", "DUPES", "PASSAGES", "SIMILAR", "SAVINGS", "MERGE", "GENERATE"]
    );
}
