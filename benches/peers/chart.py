#!/usr/bin/env python3
"""Draw time against the number of patterns, from what `compare.py --times` wrote.

usage: chart.py TIMES SVG
"""

import json
import sys
from pathlib import Path

from matplotlib import pyplot

from timing import PEER_LIMIT_S
from workloads import LABELS

TOOLS = {"rg": ("ripgrep", "#d55e00"), "hsscan": ("Hyperscan", "#009e73"), "ours": ("rollscan", "#0072b2")}


def main(times_file: str, svg: str) -> None:
    times = json.loads(Path(times_file).read_text())
    rows = {count: times[f"symbols-{label}"] for count, label in LABELS.items() if f"symbols-{label}" in times}
    pyplot.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "rollscan", "font.size": 11})
    figure, axes = pyplot.subplots(figsize=(7, 4), layout="constrained")
    for tool, (name, color) in TOOLS.items():
        seconds = [row[tool] for row in rows.values()]
        axes.loglog(list(rows), seconds, marker="o", color=color)
        label = f"{name} (stopped)" if seconds[-1] >= PEER_LIMIT_S else name
        axes.annotate(label, (max(rows), seconds[-1]), (8, -4), textcoords="offset points", color=color)
    axes.set(title="Counting identifiers in the Linux 6.1 tree", xlabel="Patterns", ylabel="Seconds")
    axes.set_xticks(list(rows), [f"{count:,}" for count in rows])
    axes.set_yticks([0.3, 1, 3, 10, 30, 100], ["0.3", "1", "3", "10", "30", "100"])
    axes.minorticks_off()
    axes.grid(alpha=0.3)
    axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(svg, metadata={"Date": None, "Creator": None})


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
