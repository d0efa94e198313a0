"""Change a finished plan by hand: its areas, their figures, and the new plan."""
