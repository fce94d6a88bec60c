"""Carrying values from one mesh, or cloud of points, to another."""
