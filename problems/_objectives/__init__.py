"""The convex part g."""
