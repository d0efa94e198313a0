"""Proved plans over a range of t, with their chart and page."""
