"""The words, the map and the report of a plan in straight lines."""
