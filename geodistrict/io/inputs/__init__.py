"""From rows to demand, orders, depots, units, stops, roads and times."""
