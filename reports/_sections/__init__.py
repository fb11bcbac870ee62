"""The page, in order. A section is a function from a setup to its blocks, or None without data."""

from . import (
    backends,
    breakdown,
    claims,
    failures,
    methods,
    micro,
    paper,
    provenance,
    rivals,
    scaling,
)

SECTIONS = [
    methods.section,
    scaling.section,
    paper.section,
    claims.section,
    breakdown.section,
    backends.section,
    rivals.section,
    micro.section,
    failures.section,
    provenance.section,
]
