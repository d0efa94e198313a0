"""From rows to demand, depots, units and stops."""
