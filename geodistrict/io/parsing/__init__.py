"""From cells to numbers, times and coordinates; column titles."""
