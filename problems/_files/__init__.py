"""Readers for graphs, numbers and problem descriptions."""
