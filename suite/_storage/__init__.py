"""Writing and reading stored results."""
