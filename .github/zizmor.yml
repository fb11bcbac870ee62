rules:
  unpinned-uses:
    config:
      policies:
        "actions/*": ref-pin # GitHub's own, followed by their major versions
  github-env:
    ignore:
      - action.yml # it adds only fixed paths, and nothing from its inputs
