"""Districts made of small parts: their table, local moves and bounds."""
