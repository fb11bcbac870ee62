"""From rounds to times, and from times to ratios with intervals."""
