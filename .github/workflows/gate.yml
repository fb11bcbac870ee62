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
          fetch-depth: 0
      - uses: ./.github/actions/setup
      - run: make regress BASE="$BASE"
        env:
          BASE: ${{ github.event.pull_request.base.sha }}
      - name: Show the summary
        if: always()
        run: if [ -f out/gate/summary.md ]; then cat out/gate/summary.md >> "$GITHUB_STEP_SUMMARY"; fi
