"""Runs one case with one build, and records all that a user could see of it."""

import json
import os
import re
import shutil
import signal
import stat
import subprocess
from dataclasses import dataclass
from pathlib import Path

NOBODY = 65534
STEP_LIMIT_S = 600

# The hash of the patterns and options is for shards of one build to compare. The old build hashes Debug output.
SHARD_SETTINGS = re.compile(rb'(?m)^(\{"type":"shard",.*"settings":")[0-9a-f]{16}(?=")')
# Version 2 of the shard report adds the marks from which `merge` colours text.
SHARD_VERSION = re.compile(rb'(?m)^(\{"type":"shard","version":)[12](?=,)')
SHARD_MARKS = re.compile(rb'(?m)^(\{"type":"shard_text",.*),"marks":"[a-z0-9 ]*"(?=\}$)')
# CSV now has a ' before a formula that follows a semicolon, a tab or a CR inside a cell.
CSV_HEADER = re.compile(rb"(?:path|findings|pattern|group|id),[a-z_,]+\n")
INNER_FORMULA = re.compile(rb"""([;\t\r][ \v\f"]*)'(?=[-=+@])""")
# A state's cache is sealed with such a hash too, so it serves only the build that wrote it.
CACHED_FILES = re.compile(rb'("cached_files":|_cached_files\{.*\} | resolved, )(?:[\d,]+ files?(?= cached)|\d+)')
METRICS_TIMES = re.compile(rb"(?m)^(rollscan_(?:last_run_timestamp|duration)_seconds\{.*\} )[\d.]+$")
# A new field, which a redacted match has after a secret that is not ASCII.
CHAR_COLUMNS = re.compile(rb',"char_columns":\[\d+,\d+\]')
# The old build counted such a secret's bytes as SARIF's columns.
SARIF_COLUMNS = re.compile(rb'("(?:start|end)Column": )\d+')
# A new format, which a usage error lists.
GITLAB_FORMAT = re.compile(rb"(?<=csv, sarif,) gitlab,")
# New forms, which a usage error lists.
NEW_FORMS = re.compile(rb"(?<=utf16, base64), hex, escapes, all")
# Why a glob is malformed is now said in other words.
GLOB_CAUSE = re.compile(rb"error parsing glob '.*?'\?\)|a \{+ is not closed; write \\+\{+ for it")
# A new note, which is alone on its line or follows the note about SARIF's cap.
GITHUB_NOTE = re.compile(rb'(?m)^rollscan: GitHub shows only .*\n|; GitHub shows only [^"\n]*')
# A new total, in the summary and the metrics.
MOVED = re.compile(rb'(?m),"moved":0|^(?:# \w+ )?rollscan_moved_findings.*\n')
# A new reason for skipping, in JSON and in the line of --stats.
UNOPENED_HISTORY = re.compile(rb'(?<=\{)"unopened_history":\d+|,"unopened_history":\d+'
                              rb"|, unopened_history \d+|; skipped: unopened_history \d+")
# New notes, which come only with a state or a baseline.
STATE_NOTES = re.compile(rb"(?m)^rollscan: (?:not opened:|no file was read;|updating the baseline:) .*\n")
# New marks on the copies that an audit's group has gained.
NEW_COPIES = re.compile(rb' \(new\)|,"new":true|,"new_paths":\[[^]]*\]')
# A new field of a passage.
PASSAGE_KIND = re.compile(rb',"kind":"exact"(?=\}$)', re.MULTILINE)
# A new last line of an audit's text report, which names a new flag.
NEW_FLAG_ADVICE = re.compile(rb"(?m)^.*; --(?:code leaves|max-gap \d joins|overlap \d+ reports) .*\n")
# New rules in the style sheet of a page, for showing how copies differ.
DIFF_STYLES = re.compile(rb"(?m)^\.diff .*\n")

Outcome = dict[str, bytes]


@dataclass(frozen=True)
class Step:
    """A command for `sh`. `rollscan` is the build under test, and `$OLD` is always the old build."""

    command: str
    has_foreign_state: bool = False  # The other build wrote the state, so the count of cached files is masked.


@dataclass(frozen=True)
class Case:
    name: str
    steps: list[Step]
    unprivileged: bool = False  # Permissions must apply, even if the comparison runs as root.
    lists_options: bool = False  # The output is help, which may change as long as no option is lost.


def run(case: Case, folder: Path, data: Path, binary: Path, old: Path) -> Outcome:
    """Makes `folder`, runs the steps in it, and removes it."""
    folder.mkdir()
    folder.chmod(0o777)
    (folder / "data").symlink_to(data)
    environment = {"PATH": f"{binary.parent}:{os.defpath}", "OLD": str(old), "HOME": str(folder), "LC_ALL": "C"}
    user = NOBODY if case.unprivileged and os.geteuid() == 0 else None
    outcome = {}
    for number, step in enumerate(case.steps, 1):
        for part, content in run_step(step, folder, environment, user).items():
            outcome[f"{part} of step {number}: {step.command}"] = content
    for parent, folders, files in os.walk(folder):
        for path in (Path(parent, name) for name in folders + files):
            outcome[f"file {path.relative_to(folder)}"] = describe(path)
    shutil.rmtree(folder)
    if any("--state" in step.command or "--baseline" in step.command for step in case.steps):
        outcome = {part: NEW_COPIES.sub(b"", STATE_NOTES.sub(b"", content)) for part, content in outcome.items()}
    if any(step.has_foreign_state for step in case.steps):
        outcome = {part: CACHED_FILES.sub(rb"\1MASKED", content) for part, content in outcome.items()}
    if any("--redact" in step.command for step in case.steps):
        outcome = {part: SARIF_COLUMNS.sub(rb"\1MASKED", content) for part, content in outcome.items()}
    return outcome


def run_step(step: Step, folder: Path, environment: dict[str, str], user: int | None) -> Outcome:
    with subprocess.Popen(["sh", "-c", step.command], cwd=folder, env=environment, user=user, group=user,
                          stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.PIPE,
                          start_new_session=True) as shell:
        try:
            streams = shell.communicate(timeout=STEP_LIMIT_S)
        except subprocess.TimeoutExpired:
            os.killpg(shell.pid, signal.SIGKILL)
            streams = shell.communicate()
    # Both builds would agree on these, with nothing compared.
    if shell.returncode in (126, 127, -signal.SIGKILL):
        raise ChildProcessError(f"`{step.command}` did not start, or did not end: {streams[1]!r}")
    stdout, stderr = map(mask, streams)
    return {"status": b"%d" % shell.returncode, "stdout": stdout, "stderr": stderr}


def mask(content: bytes) -> bytes:
    for addition in (CHAR_COLUMNS, GITLAB_FORMAT, NEW_FORMS, GLOB_CAUSE, GITHUB_NOTE, MOVED, UNOPENED_HISTORY,
                     PASSAGE_KIND, NEW_FLAG_ADVICE, DIFF_STYLES):
        content = addition.sub(b"", content)
    if content.startswith(b'{"$schema":') and content.endswith(b"}]}\n"):
        content = mask_sarif(content)
    if content.startswith(b'{"type":"shard"'):
        content = SHARD_SETTINGS.sub(rb"\1MASKED", content)
        content = SHARD_MARKS.sub(rb"\1", SHARD_VERSION.sub(rb"\1MASKED", content))
    if CSV_HEADER.match(content):
        content = INNER_FORMULA.sub(rb"\1", content)
    if content.startswith(b"# HELP rollscan_"):
        content = METRICS_TIMES.sub(rb"\1MASKED", content)
    return content


def mask_sarif(content: bytes) -> bytes:
    """Leaves out what was corrected in SARIF. tests/unattended/sarif.rs tests each of these parts."""
    log = json.loads(content)
    run = log["runs"][0]
    rules = run["tool"]["driver"].pop("rules")
    for result in run["results"]:
        # Fingerprints now follow the text of the line, under a new key.
        del result["partialFingerprints"]
        result["rule"] = rules[result.pop("ruleIndex")]
        # A redacted pattern without a label now has the rule of its list.
        if re.fullmatch(r"Found (.*:[\d#]+) \(\1\)\.", result["message"]["text"]):
            del result["rule"], result["ruleId"]
        # The message now links to the other copies.
        result["message"]["text"] = re.sub(r"; the first is .*|\. Also at .*", ".", result["message"]["text"])
        # A byte range that is not the range of the text is now among the region's properties.
        region = result["locations"][0]["physicalLocation"]["region"]
        region |= region.pop("properties", {})
    # These notifications are new.
    notifications = run["invocations"][0]["toolExecutionNotifications"]
    notifications[:] = [item for item in notifications
                        if not item["message"]["text"].startswith(("GitHub shows only", "a state or a baseline hid"))]
    return json.dumps(log, indent=0, sort_keys=True).encode()


def describe(path: Path) -> bytes:
    mode = path.lstat().st_mode
    heading = stat.filemode(mode).encode() + b"\n"
    if not stat.S_ISREG(mode):
        return heading
    # The stored formats have new versions, so they are compared by what later steps make of them.
    if path.name == "state.db":
        return heading
    content = path.read_bytes()
    return heading + (describe_baseline(content) if content.startswith(b"# rollscan baseline ") else mask(content))


def describe_baseline(content: bytes) -> bytes:
    """What each entry accepts, and how often."""
    return b"\n".join(sorted(b"\t".join(line.split(b"\t")[1:3]) for line in content.splitlines()[1:]))
