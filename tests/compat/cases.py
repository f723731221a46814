"""The matrix of commands. A case's name is made from its flags, so it stays the same when cases are added."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import product

from awkward import ABSENT, SECRET
from data import CONFIGS, ODD_LISTS
from outcome import Case, Step

FORMATS = ["text", "jsonl", "csv", "sarif", "html"]
AWKWARD = "data/trees/awkward"
LIST = "-f data/lists/awkward/plain.txt"
COLUMNS = "--list-column value --list-label note"
TABLE = f"-f data/lists/awkward/table.csv {COLUMNS}"
COMMANDS = {"search": f"search {LIST}", "dupes": "dupes", "passages": "passages", "savings": "savings"}
REMEMBERING = ["search", "dupes", "passages"]

MODES = ["", "-c", "-l", "-L", "-o", "-v -m3", "-m1", "-C2", "--total", "--tally", "--missing"]
TEXT_FLAGS = [
    "-v", "-vc", "-vl", "-vL", "-vo", "-v --total", "-v -C1 -m2", "-A1", "-B3", "-C0", "-m0", "-m2 -A2", "-m2 -c",
    "-ob", "-o -C1", "-a", "-ao", "-b -C1", "-h", "-N", "-hN -C1", "-Z", "-lZ", "-cZ", "-ch", "-FrnH",
    "--max-columns 0", "--max-columns 30 -C1", "--buffer-size 64 -C2", "--tally -m1",
]
MATCHING_FLAGS = [
    "-i", "-w", "-iw", "-x", "--boundary", "-w --word-chars .-", "--longest", "--also utf16", "--also base64",
    "--also utf16,base64 -i", "--encoding bytes", "--encoding shift_jis", "--encoding utf-16le", "-I", "-z", "-zI",
]
RARE_FLAGS = [
    "--encoding iso-2022-jp", "--encoding windows-1252 -w", "--encoding utf-32be", "--engine plain", "-j1", "-j7 -z",
    "--engine portable", "--engine avx2", "--engine avx512", "--buffer-size 1k -z", "-z --max-archive-depth 1",
    "-z --max-archive-depth 0", "-z --max-unpacked-size 2k", "-z -s", "-z --also base64", "-z --encoding bytes",
    "--progress always",
]
WALK_FLAGS = [
    "--gitignore", "-g '*.c'", "-g '!copies' -g '!*.txt'", "--include '*.txt'", "--exclude '*.c'", "--follow",
    "--exclude-dir 'co*'", "-I", "--min-size 1k", "--max-size 100", "--max-depth 2", "--one-file-system",
]
AUDIT_FLAGS = {
    "dupes": ["--files-only", "--verify -j1", "--top 0"],
    "passages": ["--full", "--min-tokens 30", "--min-lines 20", "-i", "--encoding bytes", "--top 0",
                 "--check --max-percent 0.1", "--check --max-percent 99"],
    "savings": ["--chunk-size 256", "--chunk-size 4k -j1", "--top 0"],
}


def case(name: str, *steps: str | Step, unprivileged: bool = False) -> Case:
    """A step that starts with a command of rollscan need not name the program."""
    def complete(step: str) -> str:
        return f"rollscan {step}" if step.partition(" ")[0] in (*COMMANDS, "merge") else step

    name = "/".join(re.sub(r"\s+", "_", part.replace("'", "").strip()) or "default" for part in name.split("/"))
    return Case(name, [step if isinstance(step, Step) else Step(complete(step)) for step in steps], unprivileged)


def formats_of(command: str) -> list[str]:
    return FORMATS + ["fdupes"] * command.startswith("dupes")


def search_cases(tree: str) -> Iterator[Case]:
    root, lists = f"data/trees/{tree}", f"data/lists/{tree}"
    plain, table = f"-f {lists}/plain.txt", f"-f {lists}/table.csv {COLUMNS}"

    def search(flags: str, form: str, patterns: str = plain, name: str = "") -> Case:
        return case(f"search/{tree}/{name} {flags}/{form}", f"search {patterns} {flags} --format {form} --stats {root}")

    for mode, form in product(MODES, FORMATS):
        yield search(mode, form)
    for flags in MATCHING_FLAGS:
        yield search(flags, "jsonl")
    for form in FORMATS:
        yield search("-z --redact", form, table, "csv-list")
        yield search("--tally", form, f"-f {lists}/table.json {COLUMNS}", "json-list")
        yield search("-z", form, f"--needle {lists}/needles", "needles")
    for flags in ("", "--missing"):
        yield search(flags, "text", f"{plain} --except {lists}/except.txt", "except")
    for flags in ("--color always -C1", "--check", "--exit-zero -L"):
        yield search(flags, "text")
    # How much a quiet search has read when it stops depends on timing, so it gets no --stats.
    yield case(f"search/{tree}/-q", f"search {plain} -q {root}", f"search {ABSENT} -q {root}")
    if tree != "awkward":
        return
    for flags, form in product(TEXT_FLAGS, ("text", "jsonl")):
        yield search(flags, form)
    for flags in MATCHING_FLAGS + RARE_FLAGS:
        yield search(flags, "text")
    for flags, form in product(("-z", "-iz --also utf16,base64", "--max-columns 30"), ("csv", "sarif", "html")):
        yield search(flags, form)
    for mode in MODES:
        yield search(f"{mode} -z --color always", "text", table, "labels")
        for form in FORMATS:
            yield search(f"{mode} -z --redact", form, table, "labels")
    for flags in ("-i", "-x -C1", "--longest", "--also utf16,base64", "-a", "--max-columns 30", "--color always -o"):
        for form in ("text", "jsonl"):
            yield search(f"{flags} --redact", form)
    mixed = f"-e key -e 'line\ntoken' -e \"$(printf '\\377')\" --needle {lists}/needles"
    for flags in ("-w", "--tally", "-c", "--redact", "-o"):
        yield search(flags, "jsonl", mixed, "mixed")


def audit_cases(tree: str) -> Iterator[Case]:
    root = f"data/trees/{tree}"
    for command, own_flags in AUDIT_FLAGS.items():
        runs = [*product(("", "--top 2"), formats_of(command)), ("--color always", "text"), ("--check", "text"),
                *product(own_flags, formats_of(command) if tree == "awkward" else ["text"])]
        for flags, form in runs:
            yield case(f"{command}/{tree}/{flags}/{form}", f"{command} {flags} --format {form} --stats {root}")


def walk_cases() -> Iterator[Case]:
    copies = f"{AWKWARD}/copies"
    for name, command in (COMMANDS | {"search": "search key -c"}).items():
        for flags in WALK_FLAGS:
            yield case(f"walk/{name}/{flags}", f"{command} {flags} --json --stats {AWKWARD}")
        for kind, step in {
            "no-path": f"cd {copies} && rollscan {command}",
            "nested-roots": f"{command} {copies}/copy ./{copies}/ {copies}/copy/one.c {copies}",
            "named-links": f"{command} --json {AWKWARD}/links/to-file {AWKWARD}/links/to-folder {AWKWARD}/links/hard",
            "files-from": f"find {copies} -name '*.c' -print0 | sort -z | rollscan {command} --files-from -",
            "empty-files-from": f"{command} --files-from /dev/null",
            "own-files": f"cp -R data/before/dir t && rollscan {command} --json t >t/out",
        }.items():
            yield case(f"walk/{name}/{kind}", step)
    for command, form in product(("dupes", "passages"), FORMATS):
        yield case(f"{command}/against/{form}", f"{command} --against {copies}/original --format {form} {copies}")
    yield case("passages/boilerplate", f"passages --boilerplate {copies}/many/0.c --stats {copies}")


def list_cases() -> Iterator[Case]:
    roots = f"data/before {AWKWARD}/encodings/utf-8 {AWKWARD}/encodings/cp1251 {AWKWARD}/contents/controls.txt"
    for name in ODD_LISTS:
        is_table = name.endswith(("sv", "json", "jsonl"))
        own = [COLUMNS, f"{COLUMNS} --redact", "--list-column 1"] if is_table else ["--verbatim", "--trim --comments"]
        for flags in ("", "--redact", *own):
            yield case(f"lists/{name}/{flags}", f"search -f data/lists/odd/{name} {flags} --tally --json {roots}")
    for label in ("bytes", "koi8-r", "windows-1251"):
        yield case(f"lists/encoding/{label}", f"search -f data/lists/odd/cp1251.txt --list-encoding {label} {roots}")
    yield case("lists/except-table", f"search {TABLE} --except data/lists/odd/rows.jsonl --missing {roots}")
    yield case("lists/several", f"search -e key {LIST} -f data/lists/odd/crlf.txt -e line --json {roots}")


def stream_cases() -> Iterator[Case]:
    files = ["contents/plain.txt", "contents/binary.bin", "contents/long-line.txt", "encodings/utf-16le-bom",
             "encodings/late-legacy", "archives/nested.tar", "archives/deflate.zip", "damaged/cut.gz"]
    for file, flags in product(files, ("-C1", "-z --json --redact", "-zc")):
        yield case(f"stdin/{file}/{flags}", f"cat {AWKWARD}/{file} | rollscan search {LIST} {flags} -")
    for (name, command), form in product(COMMANDS.items(), FORMATS):
        yield case(f"stdin/{name}/{form}",
                   f"cat data/before/one.c data/before/same.txt | rollscan {command} --format {form} - data/after")
        yield case(f"output/{name}/{form}", "echo earlier >report",
                   f"{command} --format {form} --output report --metrics run.prom data/before")
    yield case("stdin/list", "echo key | rollscan search -f - --json data/before")
    yield case("output/link", "ln -s target link", "search key --output link data/before")
    yield case("output/dev-stdout", "search key --output /dev/stdout data/before")
    yield case("output/one-stream", "rollscan search key -j1 --stats data/before/same.txt absent 2>&1")
    yield case("output/no-color", "NO_COLOR=1 rollscan search key --color always data/before")
    for form in ("text", "jsonl", "csv"):
        yield case(f"output/closed-pipe/{form}",
                   f"{{ rollscan search row --format {form} {AWKWARD}/contents; echo $? >status; }} | head -n 2")
    for form in ("sarif", "html"):
        yield case(f"output/over-the-cap/{form}",
                   f"search -e 'row 1' -e 'row 2' -e 'row 3' --format {form} {AWKWARD}/contents/blocks.txt")


def config_cases() -> Iterator[Case]:
    for name, command in product(CONFIGS, ("search", "search --redact", "dupes")):
        yield case(f"config/{name}/{command}", f"{command} --config data/configs/{name}.toml --metrics run.prom")
    for command in ("passages", "savings", "search -C0 --json", "search -c data/after", "search -e line"):
        yield case(f"config/good/{command}", f"{command} --config data/configs/good.toml")


def usage_cases() -> Iterator[Case]:
    asking = ["", "--help", "-h", "--version", "help", "help search", "serch", "generate", "generate nothing",
              *(f"generate {kind}" for kind in ("man", "bash", "zsh", "fish")),
              *(f"{command} --help" for command in (*COMMANDS, "merge", "generate")), "dupes -h", "search", "merge"]
    for arguments in asking:
        asked = case(f"usage/{arguments}", f"rollscan {arguments}")
        yield replace(asked, lists_options=bool(re.search(r"-h|help|man|sh$", arguments)))
    refused = [
        "dupes --top x", "dupes --state s --top 1", "dupes --shard 0/2", "dupes --shard 0/2 --json --top 1",
        "dupes --against absent", "dupes /dev/null", "passages --min-tokens 0", "passages --shard 0/2 --json",
        "passages --max-percent 3", "passages --check --max-percent 200", "passages --boilerplate absent",
        "passages --boilerplate /dev/null", "passages --format fdupes", "passages --baseline b --top 1",
        "savings --chunk-size 1", "savings --state s", "savings --baseline b", "savings --shard 0/2 --json",
    ]
    for arguments in refused:
        yield case(f"usage/{arguments}", f"{arguments} --metrics run.prom data/before")
    wrong = [
        f"--{SECRET}", f"--format {SECRET}", f"--max-size {SECRET}", f"--encoding {SECRET}", f"--also {SECRET}",
        "--encoding gbk --encoding big5", "--list-label note", "--trim --verbatim", "-wx", "--word-chars .", "-cl",
        "--total --tally", "--missing -m1", "--missing -v", "--tally -v", "--check --exit-zero", "--json --format csv",
        "--format fdupes", "--update-baseline", "--all", "--shard 2/2 --json", "--shard 0/2", "--shard 0/2 --json -q",
        "--timeout soon", "-j0", "--buffer-size 0", "--max-archive-depth 999", "--max-pattern-size 2G", "-f - -",
        "-q --json", "-q --output report", *(f"--state s {flag}" for flag in ("-m1", "-q", "-v", "-L", "--missing")),
    ]
    for flags, redact in product(wrong, ("", "--redact")):
        yield case(f"usage/search {flags} {redact}", f"search -e {SECRET} {redact} {flags} data/before")


def failure_cases() -> Iterator[Case]:
    """Each failure is a command that prepares it, and a run in which {} stands for `rollscan COMMAND`."""
    state = "$OLD dupes --state s data/before >/dev/null"
    patch = "dd of=s/state.db bs=1 conv=notrunc 2>/dev/null"
    shared = {
        "missing-root": ("", f"{{}} absent-{SECRET} data/before"),
        "unreadable": ("", "{} data/locked"),
        "bad-glob": ("", f"{{}} -g '{{{SECRET}' data/before"),
        "missing-files-from": ("", f"{{}} --files-from {SECRET}"),
        "missing-config": ("", f"{{}} --config {SECRET} data/before"),
        "unwritable-output": ("", f"{{}} --output {SECRET}/report data/before"),
        "output-is-a-directory": ("mkdir report", "{} --output report data/before"),
        "output-is-an-input": ("echo key >report", "{} report >>report"),
        "full-disk": ("", "{} data/before >/dev/full"),
        "unwritable-metrics": ("", f"{{}} --metrics {SECRET}/run.prom data/before"),
    }
    remembering = {
        "missing-baseline": ("", f"{{}} --baseline {SECRET} data/before"),
        "bad-baseline": (f"echo {SECRET} >b", "{} --baseline b data/before"),
        "newer-baseline": ("echo '# rollscan baseline 99 search' >b", "{} --baseline b data/before"),
        "bad-baseline-line": ("printf '# rollscan baseline 1 search\\nx\\n' >b", "{} --baseline b data/before"),
        "incomplete-baseline": ("", "{} --baseline b --update-baseline data/before absent"),
        "unwritable-baseline": ("", f"{{}} --baseline {SECRET}/b --update-baseline data/before"),
        "busy-lock": (f"mkdir {SECRET}", f"flock {SECRET}/lock {{}} --state {SECRET} data/before"),
        "state-is-a-file": ("touch s", "{} --state s data/before"),
        "damaged-state": (f"mkdir {SECRET}; seq 999 >{SECRET}/state.db", f"{{}} --state {SECRET} data/before"),
        "newer-state": (f"{state}; printf c | {patch} seek=63", "{} --state s data/before"),
    }
    searching = {
        "missing-list": ("", f"{{}} -f {SECRET} data/before"),
        "list-is-a-directory": ("", "{} -f data data/before"),
        "missing-needle": ("", f"{{}} --needle {SECRET} data/before"),
        "empty-needle": ("touch n", "{} --needle n data/before"),
        "empty-pattern": ("", "{} -e '' data/before"),
        "all-excepted": ("", "{} --except data/lists/awkward/plain.txt data/before"),
        "too-many-patterns": ("", "{} --max-patterns 2 data/before"),
        "long-pattern": ("", "{} --max-pattern-size 5 data/before"),
        "quiet-about-errors": ("", "{} -s absent data/before"),
        "refused-with-state": ("", "{} --state s -v data/before"),
        "refused-with-missing": ("", "{} --missing -m1 data/before"),
        "timeout": ("mkfifo input", "{} --timeout 1s --output report - <>input"),
    }
    commands = COMMANDS | {"search --redact": f"search {LIST} --redact"}
    for failures, names in ((shared, [*commands]), (remembering, [*REMEMBERING, "search --redact"]),
                            (searching, ["search", "search --redact"])):
        for (kind, (prepare, run)), name, form in product(failures.items(), names, FORMATS):
            metrics = "" if "--metrics" in run else "--metrics run.prom"
            command = run.replace("{}", f"rollscan {commands[name]} --format {form} {metrics}")
            yield case(f"failure/{kind}/{name}/{form}", *filter(None, [prepare, command]),
                       unprivileged=kind == "unreadable")


def stored_cases() -> Iterator[Case]:
    """The build under test reads a state or a baseline that it has written, or that the old build has."""
    def day(name: str) -> str:
        return f"ln -sfn data/{name} tree"

    searches = ["-z", "-z --redact", "-C1", "-o", "-c", "-l", "--total", "--tally", "-i --also utf16,base64",
                "--needle data/lists/awkward/needles", "data/trees/awkward/names"]
    runs = {name: COMMANDS[name] for name in REMEMBERING} | {"dupes --files-only": "dupes --files-only"}
    runs |= {f"search {flags}": f"search {TABLE} {flags}" for flags in searches}
    builds = {"own": ("rollscan", "rollscan"), "from-old": ("$OLD", "rollscan")}
    for (name, command), (origin, (writer, reader)) in product(runs.items(), builds.items()):
        state, baseline = f"{command} tree --state s --stats", f"{command} tree --baseline b --stats"
        yield case(f"state/{origin}/{name}", day("before"), f"{writer} {state}", day("after"),
                   *(Step(f"{reader} {state} {flags}", has_foreign_state=writer != reader)
                     for flags in ("--json", "--metrics run.prom", "--all")))
        yield case(f"baseline/{origin}/{name}", day("before"), f"{writer} {baseline} --update-baseline",
                   f"{reader} {baseline} --check", day("after"), f"{reader} {baseline} --json --metrics run.prom",
                   f"{reader} {baseline} --all", f"{reader} {baseline} --update-baseline")
    for name in REMEMBERING:
        command = COMMANDS[name]
        for form in formats_of(name):
            yield case(f"state/formats/{name}/{form}", f"{command} --state s data/before",
                       f"{command} --state s --format {form} data/after",
                       f"$OLD {command} --baseline b --update-baseline data/before",
                       f"{command} --baseline b --format {form} data/after")
        both = f"{command} --baseline b --state s --json"
        yield case(f"state/with-baseline/{name}", f"{command} --baseline b --update-baseline data/before",
                   f"{both} data/after", f"{both} data/after", f"{both} --all data/after")
        lost = f"{command} --state s --json tree"
        yield case(f"state/lost-root/{name}", day("before"), lost, "rm tree", lost, day("before"), lost)


# Whether each of these empties the cache, and whether shards may differ in it, shows what the masked hashes cover.
SETTINGS = ["-e more", "-i", "-w", "-x", "--boundary", "--longest", "--also utf16", "--also base64", "--encoding bytes",
            "--encoding gbk", "-z", "-I", "--redact", "-o", "-c", "-l", "--total", "--tally", "-C1", "-a", "-b", "-N",
            "-h", "-Z", "--max-columns 9", "--max-archive-depth 1", "--max-unpacked-size 1M", "--buffer-size 1k",
            "--engine plain", "-j1", "--gitignore", "--follow", "--max-size 1M", "-g '!x'", "--exclude x", "--check"]


def settings_cases() -> Iterator[Case]:
    searches = [("search -e key", flags) for flags in SETTINGS] + [("search -e key -w", "--word-chars .")]
    dupes = [("dupes", flags) for flags in ("--verify", "-I", "--files-only", "--min-size 2", "--against data/after")]
    for command, flags in searches + dupes:
        name, run = f"{command.split()[0]} {flags}", f"{command} --json data/before"
        yield case(f"settings/cache/{name}", f"{run} --state s", f"{run} --state s {flags}")
        yield case(f"settings/shards/{name}", f"{run} --shard 0/2 >0", f"{run} --shard 1/2 {flags} >1", "merge 0 1")


def shard_cases(tree: str) -> Iterator[Case]:
    search = f"search -f data/lists/{tree}/table.csv {COLUMNS}"
    modes = [*MODES, "-z", "-z --redact", "--redact --tally", "-bZ"] if tree == "awkward" else ["", "--tally"]
    for name, command in ({f"search {mode}": f"{search} {mode}" for mode in modes} | {"dupes": "dupes"}).items():
        for origin, writer in (("own", "rollscan"), ("from-old", "$OLD")):
            shards = [f"{writer} {command} --shard {k}/2 --json --output {k}.jsonl data/trees/{tree}" for k in (0, 1)]
            merges = [f"merge --format {form} --stats 1.jsonl 0.jsonl" for form in [*FORMATS, "fdupes"]]
            # Merged text of a search has colours only if the shards are this build's. tests/unattended checks those.
            color = "never" if origin == "own" and name != "dupes" else "always"
            yield case(f"merge/{tree}/{origin}/{name}", *shards, *merges, f"merge --top 1 --color {color} ?.jsonl",
                       "merge --check --output report --metrics run.prom ?.jsonl")


def damaged_shard_cases() -> Iterator[Case]:
    def shard(command: str, k: int, rest: str = "data/before") -> str:
        return f"$OLD {command} --shard {k}/2 --json {rest} >{k}"

    for name in ("search", "dupes"):
        command = COMMANDS[name]
        damage = {
            "missing": "rm 1", "repeated": "cp 0 1", "empty": ": >1", "cut-off": "sed -i '$d' 1",
            "cut-in-a-line": "truncate -s -9 1", "lost-line": "sed -i 2d 0 1", "garbage": "sed -i '2s/.*/{x/' 0 1",
            "newer": "sed -i '1s/\"version\":1/\"version\":9/' 1", "joined": "cat 0 >>1",
            "unknown-type": "sed -i -E 's/\"type\":\"(match|files)\"/\"type\":\"later\"/' 0 1",
            "unknown-field": "sed -i -E '/\"type\":\"(match|files|summary)\"/s/\\}$/,\"later\":1}/' 0 1",
            "no-shard": f"$OLD {command} --json data/before >1", "other-tree": shard(command, 1, "data/after"),
            "other-command": shard("search key -c", 1), "other-count": shard(command, 1).replace("/2", "/3"),
            "with-errors": "; ".join(shard(command, k, "data/before absent") for k in (0, 1)),
            "with-states": "; ".join(shard(command, k, f"data/before --state s{k}") for k in (0, 1)),
        }
        for kind, step in damage.items():
            yield case(f"merge/damaged/{name}/{kind}", shard(command, 0), shard(command, 1), step,
                       *(f"merge --format {form} --metrics run.prom 0 1" for form in FORMATS), "merge 0")


def all_cases(trees: list[str]) -> list[Case]:
    cases = [each for tree in trees for make in (search_cases, audit_cases, shard_cases) for each in make(tree)]
    for make_fixed in (walk_cases, list_cases, stream_cases, config_cases, usage_cases, failure_cases, stored_cases,
                       settings_cases, damaged_shard_cases):
        cases += make_fixed()
    assert len({each.name for each in cases}) == len(cases), "two cases have one name"
    return cases
