//! `--pre` and `--pre-glob`.

use std::io::Write;
use std::ops::ControlFlow;

use rollscan::{Matcher, Search, Walk};
use sha2::{Digest, Sha256};

use crate::common::{Run, Sandbox};
use crate::fixtures::{gzip, tar};

/// Writes the script `pre`. `cp` keeps the script's descriptor out of this process, where a parallel
/// test's fork would make it "text file busy".
fn install(sandbox: &Sandbox, script: &str) {
    sandbox.write("script", format!("#!/bin/sh\n{script}\n"));
    sandbox.shell("cp script pre && chmod +x pre").is(0, "");
}

fn with_script(script: &str) -> Sandbox {
    let sandbox = Sandbox::with(&[("d/a.up", "KEY\n"), ("d/b.txt", "KEY\nkey\n")]);
    install(&sandbox, script);
    sandbox
}

const LOWER: &str = "exec tr A-Z a-z";

#[test]
fn the_output_is_searched_for_the_files_that_the_globs_choose() {
    let sandbox = with_script(LOWER);
    let search = |flags: &str| sandbox.run(&format!("search key -c --pre ./pre {flags} d"));
    search("").is(0, "d/a.up:1\nd/b.txt:2\n");
    search("--pre-glob *.up").is(0, "d/a.up:1\nd/b.txt:1\n");
    search("--pre-glob !*.up").is(0, "d/b.txt:2\n");
    search("--pre-glob *.up --pre=").is(0, "d/b.txt:1\n");
    search("--pre-glob {").fails(&["--pre-glob", "{"]);
    sandbox.run("search key --pre-glob *.up d").fails(&["add --pre COMMAND"]);

    sandbox.write("etc/c.toml", "pre = '../pre'\npre-glob = ['*.up']");
    sandbox.run("search key -c --config etc/c.toml d").is(0, "d/a.up:1\nd/b.txt:1\n");
    sandbox.write("etc/c.toml", "pre = 'cat'");
    sandbox.run("search key -c --config etc/c.toml d").is(0, "d/b.txt:1\n");
}

#[test]
fn a_glob_matches_below_the_root_and_a_note_says_if_none_does() {
    let sandbox = with_script(LOWER);
    sandbox.write("e/sub/a.up", "KEY\n");
    sandbox.shell("touch -t 200001010000 e/sub/a.up").is(0, "");
    let search = |flags: &str| sandbox.run(&format!("search key --pre ./pre --strict {flags}"));
    for glob in ["sub/*.up", "e/sub/*.up"] {
        search(&format!("--pre-glob {glob} e")).is(0, "e/sub/a.up:1:key\n");
    }
    search("--pre-glob *.up --pre-glob !sub/* e d/a.up").is(0, "d/a.up:1:key\n");
    let run = search("--pre-glob sub/*.up --state s e/sub");
    assert!(run.status == 1 && run.stderr.contains("ran on no file"), "{run:?}");
    // Under this root the glob matches, so what the state has cached does not hold.
    search("--pre-glob sub/*.up --state s e").is(0, "e/sub/a.up:1:key\n");
    search("--pre-glob sub/*.up --state s e").is(1, "");
}

#[test]
fn a_path_is_never_taken_for_an_option_or_by_a_shell() {
    let sandbox = Sandbox::with(&[("--help", "key\n"), ("$(a b)", "key\n")]);
    sandbox.run("search key -l --pre cat").is(0, "$(a b)\n--help\n");
}

#[test]
fn a_failure_is_an_error_for_that_file() {
    let sandbox =
        with_script("cat; case $1 in *.up) echo bad key >&2; yes | head -99999 >&2; exit 3; esac");
    for flags in ["", "-z"] {
        let run = sandbox.run(&format!("search key --pre ./pre {flags} d"));
        run.fails(&["d/a.up: ", "`./pre` failed", ": 3)", "\"bad key / y / y\""]);
        assert_eq!((&*run.stdout, run.stderr.lines().count()), ("d/b.txt:2:key\n", 1));
    }
    assert_eq!(sandbox.run("search absent -L --pre ./pre d").fails(&[]).stdout, "d/b.txt\n");
    let run = sandbox.run("search key --redact --pre ./pre d");
    assert!(!run.fails(&["--redact hides its message"]).stderr.contains("bad"), "{run:?}");
    sandbox
        .run("search key --pre ./absent d")
        .fails(&["d/a.up: cannot run", "d/b.txt: cannot run"]);
    Run::of(sandbox.command("search key d --pre").arg("cat -v")).fails(&["no arguments"]);
}

#[test]
fn the_command_and_its_children_are_killed() {
    // `cat` ends only when every process that has the FIFO open has ended.
    let sandbox = with_script("exec 3> fifo; sleep 600 & echo >&3; eval \"$THEN\"; wait");
    let finish = |then: &str, flags: &str, after_start: &str| {
        sandbox.shell(&format!(
            "rm -f fifo; mkfifo fifo; THEN='{then}' \"$ROLLSCAN\" search key --pre ./pre {flags} d/a.up & \
             {{ read -r line; {after_start}; cat; }} < fifo; wait $!"
        ))
    };
    finish("yes key", "-l", ":").is(0, "d/a.up\n");
    for then in [":", "exec >&- 2>&-"] {
        let run = finish(then, "", "kill $!");
        assert!(run.status == 143 && run.stderr.contains("SIGTERM"), "{run:?}");
    }
    install(&sandbox, "sleep 600");
    let run = sandbox.run("search key --pre ./pre --timeout 100ms d");
    assert_eq!(run.fails(&["timed out"]).stderr.lines().count(), 1);
}

#[test]
fn the_output_is_unpacked_and_the_file_is_hashed() {
    let (sandbox, stored) =
        (with_script("exec tail -c +2"), [b"!", &tar(&[("m", b"key")])[..]].concat());
    let hex =
        |bytes| Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect::<String>();
    sandbox.write("f", &stored);
    sandbox.write("sums", format!("{}\n{}\n", hex(&stored[..]), hex(&stored[1..])));
    let digest = format!("f:sha256:{}\n", hex(&stored));
    sandbox
        .run("search -e key --hashes sums --pre ./pre -z f")
        .is(0, &format!("f!m:1:key\n{digest}"));
    sandbox.run("search --hashes sums --pre ./pre f").is(0, &digest);
}

#[test]
fn a_state_notices_another_command() {
    let sandbox = with_script("exec cat");
    let search = |flags: &str| sandbox.run(&format!("search key --state s -s {flags} d/a.up"));
    sandbox.shell("touch -t 200001010000 d/a.up").is(0, "");
    search("").is(1, "");
    search("--pre ./pre").is(1, "");
    install(&sandbox, LOWER);
    search("--pre ./pre").is(0, "d/a.up:1:key\n");
    search("--pre ./pre").is(1, "");
}

#[test]
fn what_the_command_cannot_reach_is_counted() {
    let sandbox = with_script(LOWER);
    let unopened = |run: Run| run.summary()["skipped"]["unopened_document"].as_u64();
    let stdin = |flags: &str| {
        sandbox.run_with_stdin(&format!("search key --json --pre ./pre {flags} -"), b"KEY")
    };
    assert_eq!([unopened(stdin("")), unopened(stdin("--pre-glob *.up"))], [Some(1), None]);
    sandbox.write("d/t", gzip(&tar(&[("a.up", b"KEY"), ("b", b"%PDF-1.4"), ("c", b"KEY")])));
    assert_eq!(
        unopened(sandbox.run("search key --json -z --pre ./pre --pre-glob *.up d")),
        Some(2)
    );

    sandbox.write("r/a.pdf", "%PDF-1.4");
    sandbox
        .shell(
            "cd r && git init -q && git add . && git -c user.name=a -c user.email=a@b commit -qm a",
        )
        .is(0, "");
    let run = sandbox.run("search key --history -g *.pdf --pre ./pre --state s r");
    assert!(
        run.stderr.contains("1 PDF (--pre reaches") && run.stderr.contains("not run on git"),
        "{run:?}"
    );
}

#[test]
fn the_library_runs_a_preprocessor() {
    let (sandbox, matcher) = (with_script(LOWER), Matcher::new(["key"]).unwrap());
    let search = Search::new(&matcher).preprocessor(sandbox.path("pre")).preprocessor_glob("*.up");
    let summary =
        search.run(&Walk::new([sandbox.path("d")]), |_| ControlFlow::Continue(())).unwrap();
    assert_eq!((summary.findings, summary.errors), (2, 0));
}

/// A PDF of one page, whose content is in a compressed stream.
fn pdf(page: &[u8]) -> Vec<u8> {
    let mut text = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::best());
    text.write_all(page).unwrap();
    let text = text.finish().unwrap();
    let stream = format!("<< /Filter /FlateDecode /Length {} >>\nstream\n", text.len());
    let objects: [&[u8]; 4] = [
        b"<< /Type /Catalog /Pages 2 0 R >>",
        b"<< /Type /Pages /Kids [3 0 R] /Count 1 >>",
        b"<< /Type /Page /Parent 2 0 R /MediaBox [0 0 200 100] /Contents 4 0 R /Resources \
          << /Font << /F << /Type /Font /Subtype /Type1 /BaseFont /Helvetica >> >> >> >>",
        &[stream.as_bytes(), &text, b"\nendstream"].concat(),
    ];
    let (mut file, mut table) =
        (b"%PDF-1.4\n".to_vec(), String::from("xref\n0 5\n0000000000 65535 f \n"));
    for (number, object) in (1..).zip(objects) {
        table += &format!("{:010} 00000 n \n", file.len());
        file.extend([format!("{number} 0 obj\n").as_bytes(), object, b"\nendobj\n"].concat());
    }
    table += &format!("trailer\n<< /Size 5 /Root 1 0 R >>\nstartxref\n{}\n%%EOF\n", file.len());
    [file, table.into()].concat()
}

#[test]
fn the_recipe_for_pdf_gives_the_text() {
    let sandbox = Sandbox::with(&[("d/b.txt", "key\n")]);
    let text = pdf(b"BT /F 12 Tf 20 50 Td (a k) Tj (ey) Tj ET");
    sandbox.write("d/a.PDF", &text);
    sandbox.run("search key --strict d/a.PDF").fails(&["not opened: 1 PDF (--pre)"]);
    let recipe = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/recipes/pdf.sh");
    let search = |flags: &str| {
        Run::of(sandbox.command(&format!("search key --strict {flags} d --pre")).arg(recipe))
    };
    for flags in ["", "--pre-glob *.[pP][dD][fF]"] {
        search(flags).is(0, "d/a.PDF:1:a key\nd/b.txt:1:key\n");
    }
    sandbox.write("d/scan.pdf", pdf(b"0 0 9 9 re f"));
    search("").fails(&["d/scan.pdf: ", "has no text"]);
    sandbox.write("d/cut.pdf", &text[..40]);
    search("").fails(&["d/cut.pdf: ", "Syntax Error"]);
}
