# Hooks for the pre-commit framework. Give the list in your .pre-commit-config.yaml:
#
#   hooks:
#     - id: rollscan
#       args: [-f, banned.txt]
#
# Add --redact to the arguments if the patterns are secrets. rollscan reads the index itself, so it
# takes no file names.
- id: rollscan
  name: rollscan
  description: Refuse a commit that adds a listed string. The first run compiles rollscan.
  entry: rollscan search --staged --check
  language: rust
  pass_filenames: false
  always_run: true
  stages: [pre-commit, pre-merge-commit, manual]
  minimum_pre_commit_version: 3.2.0

- id: rollscan-system
  name: rollscan
  description: Refuse a commit that adds a listed string, with the rollscan that is on the PATH.
  entry: rollscan search --staged --check
  language: system
  pass_filenames: false
  always_run: true
  stages: [pre-commit, pre-merge-commit, manual]
  minimum_pre_commit_version: 3.2.0
