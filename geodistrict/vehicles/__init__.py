"""How vehicles serve a district."""
