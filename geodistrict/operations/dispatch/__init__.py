"""Response times for on-demand work."""
