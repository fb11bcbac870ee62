"""The zoo: one file for each kind of function."""
