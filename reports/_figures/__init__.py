"""The kinds of figure. Each can be drawn for a paper's column or for its full width."""
