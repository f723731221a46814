#!/usr/bin/env bash
# Reproduce every figure in docs/performance.md, and redraw its chart. Takes about half an hour.
set -euo pipefail
cd "$(dirname "$0")/../.."
home=${ROLLSCAN_BENCH:-${XDG_CACHE_HOME:-$HOME/.cache}/rollscan-bench}

benches/peers/setup.sh
cargo build --release --locked
status=0
benches/peers/compare.py target/release/rollscan --times "$home/times.json" || status=1
benches/peers/scenarios.py target/release/rollscan || status=1
benches/peers/serial.py target/release/rollscan || status=1
benches/peers/scaling.py target/release/rollscan || status=1
"$home/venv/bin/python" benches/peers/recall.py target/release/rollscan || status=1
"$home/venv/bin/python" benches/peers/chart.py "$home/times.json" docs/patterns.svg
exit "$status"
