"""Defining cases: what can be run, and the suites that list it."""
