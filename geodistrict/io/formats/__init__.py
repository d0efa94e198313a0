"""From bytes to rows, layers and rasters."""
