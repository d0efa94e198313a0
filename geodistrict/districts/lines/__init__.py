"""Plans in straight lines: from checked inputs to a scored power diagram."""
