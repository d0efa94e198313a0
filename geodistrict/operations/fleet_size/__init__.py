"""Fleet sizes for uncertain loads."""
