"""What the pages of both kinds of plan share, and the pages that serve either."""
