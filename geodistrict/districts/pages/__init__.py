"""A plan's map, report and words."""
