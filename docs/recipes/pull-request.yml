# A GitHub Actions workflow that fails a pull request if one of its commits adds a listed string, even
# if a later commit removes it. Save it as .github/workflows/rollscan.yml, and make it a required check.
#
# Set the repository variables ROLLSCAN_GIT and ROLLSCAN_REV to the address of rollscan's repository
# and the commit to build. The list is .github/banned.txt on the base branch. If the patterns are
# secrets, keep the list out of the repository, and add --redact.
name: rollscan
on: pull_request
permissions:
  contents: read

jobs:
  rollscan:
    runs-on: ubuntu-latest
    steps:
      # This comes before the checkout, so that the pull request's cargo settings cannot affect it.
      - name: Install rollscan
        env:
          ROLLSCAN_GIT: ${{ vars.ROLLSCAN_GIT }}
          ROLLSCAN_REV: ${{ vars.ROLLSCAN_REV }}
        run: |
          rustup toolchain install 1.95 --profile minimal
          cargo +1.95 install --locked --git "$ROLLSCAN_GIT" --rev "$ROLLSCAN_REV" rollscan

      - uses: actions/checkout@v4
        with:
          # By default only one commit is fetched, and the range would not resolve.
          fetch-depth: 0
          persist-credentials: false

      - name: Search the commits of the pull request
        # The shell gets these as variables, so it never reads their values as code.
        env:
          BASE_SHA: ${{ github.event.pull_request.base.sha }}
          HEAD_SHA: ${{ github.event.pull_request.head.sha }}
        # The list comes from the base, so that a pull request cannot take a string off it.
        # Without -z, --strict would fail every pull request that adds an archive.
        run: |
          git show "$BASE_SHA:.github/banned.txt" >"$RUNNER_TEMP/banned.txt"
          rollscan search -f "$RUNNER_TEMP/banned.txt" -z --commits "$BASE_SHA..$HEAD_SHA" --check --strict
