#!/usr/bin/env bash
# Install the peers and lay out the benchmark data (about 5 GB, five minutes). Safe to run again.
# Everything goes under $ROLLSCAN_BENCH: bin/, trees/, java/, rust/, typescript/, lists/.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
home=${ROLLSCAN_BENCH:-${XDG_CACHE_HOME:-$HOME/.cache}/rollscan-bench}
mkdir -p "$home"/{bin,trees,lists}
cd "$home"

packages=(linux-source-6.1 linux-source-6.12 libhyperscan-dev wamerican-huge git jdupes ssdeep linux-perf python3-venv strace time unzip zip)
if ! dpkg -s "${packages[@]}" >/dev/null 2>&1; then
  apt-get update -qq
  DEBIAN_FRONTEND=noninteractive apt-get install -y -qq "${packages[@]}"
fi
command -v npm >/dev/null || apt-get install -y -qq npm
[[ -x bin/rg ]] || cargo install --locked --root . ripgrep@15.2.0
[[ -x bin/fclones ]] || cargo install --locked --root . fclones@0.35.0
[[ -x venv/bin/jscpd ]] || { python3 -m venv venv && venv/bin/pip install -q jscpd==5.4.2 fastcdc; }
venv/bin/pip install -q matplotlib kingfisher-bin==2.14.0 tree-sitter tree-sitter-{c,java,python,rust,typescript}
ln -sf ../venv/bin/jscpd ../venv/bin/fastcdc ../venv/bin/kingfisher bin/
cc -O2 -pthread "$here/hsscan.c" -lhs -o bin/hsscan

for package in linux-source-6.1 linux-source-6.12; do
  [[ -e $package.done ]] && continue
  tar -xf "$(dpkg -L "$package" | grep "/$package.tar.xz$")" -C trees
  touch "$package.done"
done
if [[ ! -e java.done ]]; then
  # Only the sources are wanted, not the JDK that the package depends on.
  apt-get download -qq openjdk-17-source
  dpkg -x openjdk-17-source_*.deb openjdk
  unzip -qo "$(find openjdk -name src.zip -type f)" -d java
  rm -r openjdk openjdk-17-source_*.deb
  touch java.done
fi
if [[ ! -e code.done ]]; then
  # The sources of this project's dependencies, and of some packages that ship their TypeScript.
  cargo vendor -q --locked --manifest-path "$here/../../Cargo.toml" rust >/dev/null
  for package in rxjs@7.8.1 mobx@6.13.5 @trpc/server@10.45.2 ethers@6.13.4 @reduxjs/toolkit@2.3.0 hls.js@1.5.17; do
    mkdir -p "typescript/${package//\//-}"
    archive=$(npm pack --silent "$package")
    tar -xf "$archive" -C "typescript/${package//\//-}" --strip-components 1 --wildcards 'package/src*'
    rm "$archive"
  done
  touch code.done
fi
[[ -e lists/java-100k.txt && -e lists/passwords-1m.txt ]] ||
  python3 "$here/workloads.py" trees/linux-source-6.1 java lists --huge
echo "ready: $home"
