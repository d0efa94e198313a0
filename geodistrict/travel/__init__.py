"""How long a trip takes: in straight lines, or on a road graph."""
