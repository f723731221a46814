//! A run that never starts still tells monitoring, and still keeps its secrets.

use crate::common::Sandbox;

const SECRET: &str = "hunter2";

/// Runs `arguments`, which must fail, and returns whether `etc/m.prom` then says so.
fn records_failure(config: &str, arguments: &str) -> bool {
    let sandbox = Sandbox::with(&[("etc/scan.toml", config), ("a", "key")]);
    sandbox.run("search key --metrics etc/m.prom a").is(0, "a:1:key\n");
    sandbox.run(arguments).fails(&[]);
    let gauges = sandbox.read("etc/m.prom");
    gauges.lines().any(|line| line.starts_with("rollscan_complete{") && line.ends_with(" 0"))
}

#[test]
fn metrics_are_written_wherever_the_bad_argument_is() {
    for arguments in [
        "search key --bad --metrics etc/m.prom",
        "search key --metrics etc/m.prom --bad",
        "search key --max-size big -iC1 --metrics=etc/m.prom",
        "search key --timeout --metrics etc/m.prom",
        "search --bad -e -- --metrics etc/m.prom",
        "dupes --top x --metrics other.prom --metrics etc/m.prom",
        "serach key --metrics etc/m.prom",
    ] {
        assert!(records_failure("", arguments), "{arguments}");
    }
}

#[test]
fn a_pattern_or_a_path_is_not_taken_for_the_metrics_option() {
    for arguments in
        ["search --bad -ie --metrics etc/m.prom", "search --bad -- --metrics etc/m.prom"]
    {
        assert!(!records_failure("", arguments), "{arguments}");
    }
}

#[test]
fn metrics_in_a_config_are_written_whatever_is_wrong() {
    for (config, arguments) in [
        ("metrics = 'm.prom'", "search key --bad --config etc/scan.toml"),
        ("metrics = 'other'\n[search]\nmetrics = 'm.prom'", "search --config etc/scan.toml --bad"),
        ("bad = 1\nmetrics = 'm.prom'", "search key --config etc/scan.toml"),
        ("max-size = 'big'\nmetrics = 'm.prom'", "dupes --config etc/scan.toml"),
        ("[search]\nfile = ['list'\nmetrics = 'm.prom'", "search --config etc/scan.toml"),
        ("paths = ['.']\nmetrics = 'm.prom'", "search --config etc/scan.toml"),
    ] {
        assert!(records_failure(config, arguments), "{config}");
    }
    let config = "[dupes]\nmetrics = 'm.prom'";
    assert!(!records_failure(config, "search --bad --config etc/scan.toml"));
    let overridden = "dupes --bad --config etc/scan.toml --metrics other.prom";
    assert!(!records_failure(config, overridden));
}

#[test]
fn redact_in_a_config_keeps_a_secret_out_of_usage_errors() {
    let with_redact = |rest: &str| format!("[search]\nredact = true\n{rest}");
    let cases = [
        (with_redact(""), format!("--{SECRET}"), "not known"),
        (with_redact(""), format!("--max-size {SECRET}"), "--max-size"),
        (with_redact("bad = 1"), format!("--{SECRET}"), "line 3"),
        (with_redact(&format!("{SECRET} = 1")), String::new(), "line 3"),
        (with_redact(&format!("[{SECRET}]")), String::new(), "line 3"),
        (with_redact(&format!("max-size = '{SECRET}'")), String::new(), "--max-size"),
        (with_redact(&format!("{SECRET} = 1\n{SECRET} = 2")), String::new(), "line 4"),
        (format!("{SECRET} = 1\nredact = true"), String::new(), "line 1"),
        (format!("{SECRET} = 1"), "--redact".into(), "line 1"),
    ];
    for (config, bad, hint) in cases {
        let sandbox = Sandbox::with(&[("scan.toml", &config)]);
        for arguments in [format!("{bad} --config scan.toml"), format!("--config scan.toml {bad}")]
        {
            let run = sandbox.run(&format!("search -e key {arguments}"));
            assert!(!run.fails(&[hint]).stderr.contains(SECRET), "{}", run.stderr);
        }
    }
    let sandbox = Sandbox::with(&[("scan.toml", "redact = false")]);
    sandbox.run("search key --typo --config scan.toml").fails(&["--typo"]);
}
