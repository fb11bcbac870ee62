"""Stored results as tables, figures and a site. Used through the command line; it never solves."""
