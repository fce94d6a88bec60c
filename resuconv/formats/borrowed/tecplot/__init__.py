"""Tecplot's ASCII files.

No library reads them all: meshio takes one zone, and VTK ignores times, shared variables and
exponents with a D. So the headers are read here, and a library gets a plain copy of each zone.
"""
