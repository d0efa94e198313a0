"""How long a trip takes: in straight lines, on a road graph, or by a given table."""
