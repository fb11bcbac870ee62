"""Users' own methods, under our bounds and stopping rules."""
