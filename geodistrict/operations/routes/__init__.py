"""One day's routes."""
