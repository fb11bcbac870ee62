"""The page, in order. A section is a function from a setup to its blocks, or None without data."""

from . import (
    backends,
    breakdown,
    claims,
    failures,
    history,
    limited_memory,
    methods,
    micro,
    noise,
    paper,
    provenance,
    rivals,
    scaling,
)

SECTIONS = [
    limited_memory.section,
    methods.section,
    scaling.section,
    paper.section,
    claims.section,
    breakdown.section,
    backends.section,
    rivals.section,
    history.section,
    micro.section,
    noise.section,
    failures.section,
    provenance.section,
]
