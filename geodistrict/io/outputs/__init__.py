"""Whole-or-nothing saves, and exports."""
