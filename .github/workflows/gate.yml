name: Performance gate
on: pull_request
permissions:
  contents: read
jobs:
  regress:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v5
        with:
          fetch-depth: 2
          persist-credentials: false
      - uses: ./.github/actions/setup
      # HEAD is the merge commit. The event's base.sha can be older than its first parent.
      - run: make regress BASE=HEAD^1
      - name: Show the summary
        if: always()
        run: if [ -f out/gate/summary.md ]; then cat out/gate/summary.md >> "$GITHUB_STEP_SUMMARY"; fi
