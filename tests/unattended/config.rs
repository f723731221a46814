//! `--config`.

use crate::common::Sandbox;

fn with_config(config: &str) -> Sandbox {
    Sandbox::with(&[
        ("etc/scan.toml", config),
        ("etc/list", "key\n"),
        ("etc/tree/a.c", "KEY\n"),
        ("etc/tree/b.h", "key\n"),
        ("other", "key token\n"),
    ])
}

const CONFIG: &str = r#"
exclude = ["*.h"]   # for every command
min-tokens = 5      # for those that have it

[search]
file = "list"
paths = ["tree"]
ignore_case = true
no-filename = false
max-columns = 200
total = true

[dupes]
format = "csv"
"#;

#[test]
fn keys_are_long_options_and_paths_start_at_the_file() {
    with_config(CONFIG).run("search --config etc/scan.toml").is(0, "1\n");
    with_config(CONFIG)
        .run("dupes --config=etc/scan.toml etc/tree")
        .is(0, "group,type,size,reclaimable,path\n");
}

#[test]
fn the_command_line_wins() {
    let sandbox = with_config(CONFIG);
    sandbox.run("search --config etc/scan.toml -l").is(0, "etc/tree/a.c\n");
    sandbox.run("search --config etc/scan.toml --tally --exclude none").is(0, "2\t2\tkey\n");
    sandbox.run("search --config etc/scan.toml -l -- other").is(0, "other\n");
    assert_eq!(sandbox.run("dupes --config etc/scan.toml --json etc/tree").summary()["files"], 1);
    with_config("[search]\ncheck = true")
        .run("search key other --config etc/scan.toml --exit-zero -c")
        .is(0, "other:1\n");
}

#[test]
fn a_pattern_is_no_path_and_a_state_is_never_dropped() {
    let sandbox = with_config("paths = ['tree']\n[dupes]\nstate = 'state'");
    sandbox.run("search -l key --config etc/scan.toml").is(0, "etc/tree/b.h\n");
    sandbox.run("search -l key other --config etc/scan.toml").is(0, "other\n");
    sandbox.run("search -l -e key other --config etc/scan.toml").is(0, "other\n");
    sandbox.run("dupes --top 1 --config etc/scan.toml").fails(&["--state"]);
}

#[test]
fn an_option_may_require_one_from_the_config() {
    let sandbox = with_config("baseline = 'accepted'\n[search]\npattern = 'token'");
    sandbox.run("search --config etc/scan.toml --update-baseline --exit-zero").is(0, "");
    // The config itself holds the pattern, and is left out.
    assert_eq!(sandbox.read("etc/accepted").lines().count(), 3);
}

#[test]
fn mistakes_name_the_file_and_the_key() {
    let cases = [
        ("[search]\nignore-cas = true", "ignore-cas"),
        ("[serach]\ntotal = true", "serach"),
        ("[search]\nmin-tokens = 1", "min-tokens"),
        ("total = 'yes'", "true or false"),
        ("max-size = 'big'", "--max-size"),
        ("\n[search]\npattern = hunter2", "line 3"),
    ];
    for (config, word) in cases {
        let run = with_config(config).run("search key --config etc/scan.toml");
        assert!(!run.fails(&["etc/scan.toml", word]).stderr.contains("hunter2"));
    }
    with_config("").run("search key --config absent.toml").fails(&["absent.toml"]);
}

#[test]
fn it_may_be_saved_on_windows() {
    let sandbox = with_config("");
    let text = "\u{FEFF}".to_string() + &CONFIG.replace('\n', "\r\n");
    for bytes in [text.encode_utf16().flat_map(u16::to_le_bytes).collect(), text.into_bytes()] {
        sandbox.write("etc/scan.toml", bytes);
        sandbox.run("search --config etc/scan.toml").is(0, "1\n");
    }
}

#[test]
fn a_path_never_stands_in_for_a_missing_pattern() {
    let cases = [
        ("paths = ['tree']", "", "no pattern"),
        ("[search]\npaths = ['tree', 'list']", "", "no pattern"),
        ("paths = ['tree']\nfile = []", "", "`file` is empty"),
        ("pattern = []\nneedle = []", "other", "`pattern` is empty"),
    ];
    for (config, path, fault) in cases {
        let sandbox = with_config(config);
        sandbox
            .run(&format!("search --config etc/scan.toml {path}"))
            .fails(&["etc/scan.toml", fault]);
        sandbox.run("search --config etc/scan.toml -le key other").is(0, "other\n");
        sandbox.run("search --config etc/scan.toml --bad -e key").fails(&["--bad"]);
    }
    let sandbox = with_config("paths = ['tree']\nfile = []\npattern = 'key'");
    sandbox.run("search -l --config etc/scan.toml").is(0, "etc/tree/b.h\n");
}

#[test]
fn an_empty_list_of_paths_is_refused() {
    let sandbox = with_config("paths = []\npattern = 'key'");
    sandbox.run("search --config etc/scan.toml").fails(&["etc/scan.toml", "`paths` is empty"]);
    sandbox.run("search -l --config etc/scan.toml other").is(0, "other\n");
}

#[test]
fn include_and_exclude_apply_in_the_order_of_the_file() {
    let (include, exclude) = ("include = ['*.py']", "exclude = ['test_*']");
    for between in ["\n", "\n[search]\n"] {
        for (keys, found) in
            [([include, exclude], "t/a.py\n"), ([exclude, include], "t/a.py\nt/b.c\nt/test_a.py\n")]
        {
            let sandbox =
                Sandbox::with(&[("t/a.py", "key"), ("t/b.c", "key"), ("t/test_a.py", "key")]);
            sandbox.write("scan.toml", keys.join(between));
            sandbox.run("search -l key --config scan.toml t").is(0, found);
        }
    }
}

#[test]
fn it_may_come_from_a_pipe_and_spell_numbers_in_any_way() {
    let config = b"max-size = 1_000\nmax-count = 0x1\ntimeout = 6_0.5\npattern = 'token'";
    with_config("")
        .run_with_stdin("search -c --config /dev/stdin other", config)
        .is(0, "other:1\n");
}
