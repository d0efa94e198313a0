"""Sampled days, routed in each district."""
