"""Measuring one case in this process, and checking its answer."""
