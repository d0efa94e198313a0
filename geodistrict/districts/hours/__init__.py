"""Plans in hours: from stops and travel to a table of atoms, districts, and routed days."""
