"""A map is a list of layers, which the web map, the SVG and the plot all draw."""
