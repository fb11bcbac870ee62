"""The page, in order. A section is a function from a setup to its blocks, or None without data.

The limits on how much a section lists, draws or leaves unfolded are round numbers.
"""

from . import (
    backends,
    breakdown,
    claims,
    failures,
    glossary,
    history,
    limited_memory,
    methods,
    micro,
    noise,
    parameters,
    provenance,
    reasons,
    rivals,
)

SECTIONS = [
    parameters.of_methods,
    limited_memory.section,
    reasons.section,
    claims.section,
    methods.section,
    backends.section,
    rivals.section,
    parameters.of_instances,
    history.section,
    noise.section,
    failures.section,
    breakdown.section,
    micro.section,
    glossary.section,
    provenance.section,
]
