"""The work behind the scripts in benchmarks/."""
