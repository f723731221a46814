//! Input that arrives a little at a time.

use std::io::{BufRead, BufReader, Write};
use std::sync::mpsc;
use std::time::Duration;

use crate::common::{Run, Sandbox};
use crate::fixtures::encode;

/// A test that would otherwise wait forever fails after this time.
const HANG: Duration = Duration::from_secs(60);

/// Writes the bytes of each step, and reads the step's lines of output before it writes the next.
/// Each line must hold the given text.
fn converse(flags: &[&str], steps: &[(&[u8], &[&str])]) {
    let sandbox = Sandbox::new();
    let mut command = sandbox.command("search -e token -");
    let piped = std::process::Stdio::piped;
    let mut child = command.args(flags).stdin(piped()).stdout(piped()).spawn().unwrap();
    let (mut input, output) = (child.stdin.take().unwrap(), child.stdout.take().unwrap());
    let (sender, lines) = mpsc::channel();
    std::thread::spawn(move || {
        BufReader::new(output).lines().try_for_each(|line| sender.send(line.unwrap()))
    });
    for (bytes, expected) in steps {
        input.write_all(bytes).unwrap();
        for text in *expected {
            let line =
                lines.recv_timeout(HANG).unwrap_or_else(|_| panic!("{flags:?}: no {text:?}"));
            assert!(line.contains(text), "{flags:?}: {text:?} is not in {line:?}");
        }
    }
    drop(input);
    assert!(child.wait().unwrap().success());
}

#[test]
fn each_finding_is_printed_when_its_line_arrives() {
    // This fills several blocks, which other workers then search.
    let many = [&b"nothing\n".repeat(100_000)[..], b"token 3\n"].concat();
    let flags: [&[&str]; 10] = [
        &[],
        &["--json"],
        &["-j1", "-w", "-i"],
        &["--longest", "--allow", "x"],
        &["-e", "пароль"],
        &["-e", "two\nlines"],
        &["--max-columns", "0"],
        &["--encoding", "shift_jis"],
        &["--encoding", "bytes", "--also", "escapes"],
        &["--buffer-size", "4096"],
    ];
    for flags in flags {
        let steps: [(&[u8], &[&str]); 4] = [
            (b"token 1\n", &["token 1"]),
            (b"other\ntoken 2\nhalf a", &["token 2"]),
            (&many, &["token 3"]),
            (b"token 4\n", &["token 4"]),
        ];
        converse(flags, &steps);
    }
    converse(&["--redact"], &[(b"a token\n", &["a *****"]), (b"b token\n", &["b *****"])]);
    converse(
        &["--redact"],
        &[(b"token\ntoken to=\n", &[]), (b"ken\n", &[":1:*****", ":2:***** ***"])],
    );
    converse(&["-C1"], &[(b"a\ntoken\n", &["-1-a", ":2:token"]), (b"b\n", &["-3-b"])]);
    converse(&["-e", "é"], &[("é\n".as_bytes(), &[":1:é"]), ("né\n".as_bytes(), &[":2:né"])]);
    converse(&["-e", "a\nb"], &[(b"token\na\n", &[":1:token"]), (b"b\n", &[":2:a"])]);
    let wide = [encode("\u{FEFF}token\n", "utf-16le"), encode("a token\n", "utf-16le")];
    converse(&[], &[(&wide[0], &[":1:token"]), (&wide[1], &[":2:a token"])]);
}

/// Writes `pieces` with a break after each, so that most of them are seen as a pause.
fn run_in_pieces(sandbox: &Sandbox, command: &str, pieces: &[&[u8]]) -> Run {
    let mut child = sandbox.spawn(command);
    let mut input = child.stdin.take().unwrap();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            for piece in pieces {
                // With `-I`, the command may rightly end before it has read everything.
                let _ = input.write_all(piece);
                std::thread::sleep(Duration::from_millis(40));
            }
        });
        child.wait_with_output().unwrap().into()
    })
}

fn check_random_arrival(seed: u64) {
    let mut rng = fastrand::Rng::with_seed(seed);
    let sandbox = Sandbox::with(&[("needle", "key\nmore\nkey")]);
    let words = [
        "key", "KEY", "keys", "more", "é", "ékey", "a2V5", "a2", "V5", "ke=\ny", " ", "\n", "\n",
        "\n",
    ];
    let mut text = |count| (0..count).map(|_| rng.choice(words).unwrap()).collect::<String>();
    let (start, rest) = (text(30) + "\n", text([30, 5000][seed as usize / 7 % 2]));
    let whole = format!("{start}{rest}");
    let stored = match seed % 7 {
        0 | 1 => whole.into_bytes(),
        2 => encode(&whole, "windows-1252"),
        3 => encode(&format!("\u{FEFF}{whole}"), "utf-16le"),
        4 => encode(&format!("你好\n{whole}"), "utf-16le"),
        5 => [start.into_bytes(), encode(&rest, "utf-16le")].concat(),
        _ => format!("{start}\0\x01\0\0{rest}").into_bytes(),
    };
    let flags = [
        "-w",
        "-i",
        "-C2",
        "--longest",
        "--redact",
        "-I",
        "-e é",
        "-e 你好",
        "--needle needle",
        "--json",
        "--also base64",
        "--also escapes",
        "--max-columns 0",
        "--buffer-size 64",
    ];
    let flags: Vec<&str> = flags.into_iter().filter(|_| rng.u8(..4) == 0).collect();
    let command = format!("search -e key -e keys {} -", flags.join(" "));

    let mut cuts: Vec<usize> =
        (0..8).map(|n| rng.usize(..stored.len().min([80, 20_000][n % 2]))).collect();
    cuts.extend([0, stored.len()]);
    cuts.extend(stored.iter().position(|&byte| byte == b'\n').map(|at| at + 1));
    cuts.sort_unstable();
    let pieces: Vec<&[u8]> = cuts.windows(2).map(|pair| &stored[pair[0]..pair[1]]).collect();
    let results = |run: Run| {
        let lines = run.stdout.lines().filter(|line| !line.contains("\"summary\""));
        (run.status, lines.map(String::from).collect::<Vec<_>>(), run.stderr.clone())
    };
    let at_once = results(sandbox.run_with_stdin(&command, &stored));
    assert_eq!(at_once.2, "", "seed {seed}: {command}");
    assert!(
        results(run_in_pieces(&sandbox, &command, &pieces)) == at_once,
        "seed {seed}: {command}"
    );
    if seed % 7 < 6 {
        sandbox.write("f", &stored);
        let from_file = results(sandbox.shell(&format!("$ROLLSCAN {command} < f")));
        assert!(from_file == at_once, "seed {seed}: {command} < f");
    }
}

#[test]
fn results_do_not_depend_on_how_the_bytes_arrive() {
    std::thread::scope(|scope| {
        for thread in 0..16 {
            scope.spawn(move || (0..8).for_each(|round| check_random_arrival(8 * thread + round)));
        }
    });
}

#[test]
fn the_lines_before_binary_data_in_a_pipe_are_text() {
    let sandbox = Sandbox::new();
    let run = |flags: &str| {
        sandbox.run_with_stdin(&format!("search --json {flags} -"), b"a key\n\0\0\x01key end\n")
    };
    let is_binary = |run: Run| {
        run.records("match").iter().map(|found| found["binary"] == true).collect::<Vec<_>>()
    };
    assert_eq!(is_binary(run("key")), [false, true]);
    assert_eq!(is_binary(run("-I key")), [false]);
    assert_eq!(run("-I end").summary()["skipped"]["binary"], 1);
}

#[test]
fn leading_lines_that_are_utf8_by_chance_are_decoded_with_the_rest() {
    let sandbox = Sandbox::new();
    let cases = [
        ("木", "这是一个中文的测试文件内容", "gbk"),
        ("ﾃｽ", "これは日本語のテストファイルの内容です", "shift_jis"),
    ];
    for (word, line, label) in cases {
        for lines in [1, 500] {
            let stored =
                encode(&format!("a\n{word}\n{}", format!("{line}\n").repeat(lines)), label);
            let command = format!("search --total {word} -");
            sandbox.run_with_stdin(&command, &stored).is(0, "1\n");
            run_in_pieces(&sandbox, &command, &[&stored[..2], &stored[2..]]).is(0, "1\n");
        }
    }
}

#[test]
fn no_flag_or_pause_makes_the_lines_before_binary_data_binary() {
    let sandbox = Sandbox::new();
    let long = "filler\n".repeat(1168);
    for flags in ["", "--redact", "--also hex", "--also escapes", "--also hex --buffer-size 64"] {
        let command = format!("search -I {flags} TOKEN -");
        for (before, after, nuls) in [("", "", 1), ("", "x=\n", 1), (&long, "x=\n", 9000)] {
            let (first, nuls) = (format!("{before}TOKEN\n"), vec![0; nuls]);
            let pieces = [first.as_bytes(), after.as_bytes(), &nuls];
            let at_once = sandbox.run_with_stdin(&command, &pieces.concat());
            assert_eq!(at_once.stdout.lines().count(), 1, "{command}: {after:?}");
            run_in_pieces(&sandbox, &command, &pieces).is(0, &at_once.stdout);
        }
    }
}
