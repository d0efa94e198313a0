"""Polygons, power cells, triangle meshes and atoms, in one length unit."""
