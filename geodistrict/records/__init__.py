"""The plain data that readers return. It lives below them, so that it can travel down."""
