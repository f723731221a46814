#!/usr/bin/env python3
"""Give rollscan's output to the tools that read it: a SARIF validator, promtool and Chromium.

GitLab's parser cannot run offline, so its documented rules are checked instead.

usage: check.py ROLLSCAN SARIF_SCHEMA
"""

import json
import os
import re
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path
from urllib.parse import unquote

import jsonschema

ROLLSCAN, SCHEMA = (Path(argument).resolve() for argument in sys.argv[1:3])
RECIPES = Path(__file__).resolve().parents[2] / "docs" / "recipes"
MARKUP = "<img src=x onerror=document.title='ran'>\"'><svg onload=document.title='ran'>"
SCRIPT = "</pre></script><script>document.title='ran'</script><!--"
COMMANDS = [["search", "-e", "key", "-e", MARKUP], ["dupes"], ["passages"], ["similar"], ["savings"]]


def object_with(**properties: object) -> dict[str, object]:
    return {"type": "object", "required": list(properties), "properties": properties}


TEXT = {"type": "string", "minLength": 1}
CODE_QUALITY = {"type": "array", "items": object_with(
    description=TEXT,
    check_name=TEXT,
    fingerprint=TEXT,
    severity={"enum": ["info", "minor", "major", "critical", "blocker"]},
    location=object_with(
        path={**TEXT, "not": {"pattern": r"^\.?/"}},
        lines=object_with(begin={"type": "integer", "minimum": 1}),
    ),
)}

# Run inside the page, after its own script. The answer is left in the title, for --dump-dom to show.
PROBE = """<script>addEventListener("load", () => {
  const visible = () => document.querySelectorAll("#findings > li:not([hidden])").length;
  const filtered = (text) => {
    const box = document.getElementById("filter");
    box.value = text;
    box.dispatchEvent(new Event("input"));
    return visible();
  };
  document.title = encodeURIComponent(JSON.stringify({
    title: document.title,
    text: document.body.innerText,
    injected: document.querySelectorAll("img, svg, [onerror], [onload]").length,
    scripts: document.scripts.length,
    requests: performance.getEntriesByType("resource").length,
    counts: [visible(), filtered("no such text"), filtered("ONERROR"), filtered("")],
  }));
});</script>"""


class Consumers(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        text = f"key {MARKUP} {SCRIPT}\n" + " ".join(f"word{number}" for number in range(120)) + "\n"
        for name in (f"{MARKUP}/{MARKUP}", f"copy {MARKUP}/other", "plain/\udcff"):
            path = self.folder / "tree" / name
            path.parent.mkdir(parents=True)
            path.write_text(text)

    def rollscan(self, *arguments: str) -> str:
        run = subprocess.run([ROLLSCAN, *arguments], cwd=self.folder, capture_output=True)
        return run.stdout.decode(errors="replace")

    def test_sarif_follows_the_schema(self) -> None:
        schema = json.loads(SCHEMA.read_text())
        searches = [["search", "-e", "key", "-e", "absent", flag] for flag in ("-v", "-l", "--tally", "--missing")]
        for command in COMMANDS + searches:
            with self.subTest(command):
                log = json.loads(self.rollscan(*command, "--format", "sarif", "tree", "absent"))
                jsonschema.validate(log, schema, format_checker=jsonschema.FormatChecker())
                self.assertTrue(log["runs"][0]["results"])
                for rule in log["runs"][0]["tool"]["driver"]["rules"]:
                    self.assertTrue(all(rule[part]["text"] for part in ("shortDescription", "fullDescription", "help")))

    def test_sarif_messages_link_to_their_related_locations_and_have_no_placeholder(self) -> None:
        for command in [*COMMANDS, ["search", "-e", "key", "absent \x01\u202e {0} [a](7)"]]:
            with self.subTest(command):
                run = json.loads(self.rollscan(*command, "--format", "sarif", "tree"))["runs"][0]
                for item in run["results"] + run["invocations"][0]["toolExecutionNotifications"]:
                    syntax = re.sub(r"\\[][\\]|\{\{|\}\}", "", item["message"]["text"])
                    self.assertNotRegex(syntax, "[{}]")
                    links = [int(target) for target in re.findall(r"\]\((\d+)\)", syntax)]
                    self.assertEqual(links, [location["id"] for location in item.get("relatedLocations", [])])

    def test_gitlab_reports_follow_its_rules(self) -> None:
        for command in COMMANDS[:3]:
            with self.subTest(command):
                issues = json.loads(self.rollscan(*command, "--format", "gitlab", "./tree", "absent"))
                jsonschema.validate(issues, CODE_QUALITY)
                self.assertGreater(len(issues), 2)
                # GitLab keeps only one issue for each fingerprint.
                self.assertEqual(len({issue["fingerprint"] for issue in issues}), len(issues))
                blockers = [issue["location"]["path"] for issue in issues if issue["severity"] == "blocker"]
                self.assertEqual(blockers, ["absent"])

    def test_the_documented_gitlab_job_writes_its_artifact(self) -> None:
        job = (RECIPES.parent / "output.md").read_text()
        (arguments,), (artifact,) = (re.findall(f"{key} (.*)", job) for key in ("  - rollscan", "codequality:"))
        (self.folder / "banned.txt").write_text("key\n")
        subprocess.run([ROLLSCAN, *arguments.split()], cwd=self.folder, check=True)
        issues = json.loads((self.folder / artifact).read_text())
        jsonschema.validate(issues, CODE_QUALITY)
        self.assertIn(f"tree/copy {MARKUP}/other", [issue["location"]["path"] for issue in issues])

    def test_promtool_accepts_the_metrics_and_the_alerts(self) -> None:
        for command in COMMANDS:
            with self.subTest(command):
                state = [] if command == ["savings"] else ["--state", "state"]
                self.rollscan(*command, *state, "--metrics", 'odd "name".prom', "tree")
                metrics = (self.folder / 'odd "name".prom').read_bytes()
                subprocess.run(["promtool", "check", "metrics"], input=metrics, check=True)
        subprocess.run(["promtool", "check", "rules", RECIPES / "alerts.yml"], check=True, stdout=subprocess.DEVNULL)

    def test_markup_stays_text_in_a_browser(self) -> None:
        for command in COMMANDS:
            with self.subTest(command):
                page = self.folder / "page.html"
                page.write_text(self.rollscan(*command, "--format", "html", "tree", f"absent {MARKUP}") + PROBE)
                seen = json.loads(unquote(dump_dom(page).split("<title>")[1].split("</title>")[0]))
                self.assertEqual(seen["title"], f"rollscan {command[0]}")
                self.assertEqual((seen["injected"], seen["scripts"], seen["requests"]), (0, 2, 0))
                self.assertIn(f"copy {MARKUP}", seen["text"])
                self.assertEqual(SCRIPT in seen["text"], command[0] in ("search", "passages"))
                listed, none, some, again = seen["counts"]
                self.assertTrue(none == 0 < some <= listed == again, seen["counts"])


def dump_dom(page: Path) -> str:
    flags = ["--headless", "--disable-gpu", "--no-first-run", "--disable-background-networking", "--disable-sync",
             "--disable-component-update", "--disable-quic", f"--user-data-dir={page.parent / 'profile'}"]
    # Chromium will not start as root with its sandbox.
    flags += ["--no-sandbox"] * (os.geteuid() == 0)
    command = ["chromium", *flags, "--dump-dom", page.as_uri()]
    return subprocess.run(command, capture_output=True, text=True, check=True, timeout=120).stdout


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1])
