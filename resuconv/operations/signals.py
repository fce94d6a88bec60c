"""Moved to `vectors`."""

from resuconv.operations.vectors import unit_vector

__all__ = ["unit_vector"]
