#!/bin/sh
# Refuses a push whose commits add a listed string. On the server, in the bare repository:
#
#   install -m 755 pre-receive.sh hooks/pre-receive
#   git config rollscan.list /etc/rollscan/leaked.txt
#
# rollscan must be on the PATH that git gives its hooks. Whoever pushes sees the report, so it is
# redacted. A push that could not be searched completely is refused too.
set -u

if ! list=$(git config --type=path --get rollscan.list); then
  echo "The push is refused, because rollscan.list is not set on the server." >&2
  exit 1
fi

# Git writes one line for each pushed ref to standard input, and rollscan reads them from there.
rollscan search -f "$list" --commits - --check --redact
case $? in
0) exit 0 ;;
1) echo "The push is refused. Remove the strings above from the commits that add them." >&2 ;;
*) echo "The push is refused, because it could not be searched." >&2 ;;
esac
exit 1
