//! The `console` examples in the README and the docs print what they show.

mod common;

use std::path::Path;

use common::{BINARY, Run, Sandbox};

/// Each command, with the output shown after it.
fn examples(page: &str) -> Vec<(&str, String)> {
    let mut examples: Vec<(&str, String)> = Vec::new();
    let blocks = page.split("```console\n").skip(1).map(|rest| rest.split("```").next().unwrap());
    for line in blocks.flat_map(str::lines) {
        match line.strip_prefix("$ ") {
            Some(command) => examples.push((command, String::new())),
            None => examples.last_mut().unwrap().1 += &format!("{line}\n"),
        }
    }
    examples
}

#[test]
fn every_example_prints_what_it_shows() {
    let checkout = Path::new(env!("CARGO_MANIFEST_DIR"));
    let docs = checkout.join("docs").read_dir().unwrap().map(|entry| entry.unwrap().path());
    let path = format!(
        "{}:{}",
        Path::new(BINARY).parent().unwrap().display(),
        std::env::var("PATH").unwrap()
    );
    let mut count = 0;
    for page in docs
        .filter(|page| page.extension() == Some("md".as_ref()))
        .chain([checkout.join("README.md")])
    {
        // The examples of a page build on each other.
        let sandbox = Sandbox::new();
        for (command, shown) in examples(&std::fs::read_to_string(&page).unwrap()) {
            let mut shell = sandbox.program("sh");
            let run =
                Run::of(shell.env("PATH", &path).args(["-c", &format!("exec 2>&1; {command}")]));
            assert_eq!(run.stdout, shown, "{}: {command}", page.display());
            count += 1;
        }
    }
    assert!(count > 20, "only {count} examples were found");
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
    for command in ["search", "dupes", "passages", "savings", "merge"] {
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
            ["list-column", "files-only", "min-tokens", "chunk-size", "merge"]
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
    assert_eq!(sections[2..8], ["SEARCH", "DUPES", "PASSAGES", "SAVINGS", "MERGE", "GENERATE"]);
}
