"""Which sites to open, from a table of costs with a row a candidate and a column a customer."""
