"""meshio's objects, and the mesh formats that have no package here."""

from resuconv.formats.borrowed.meshio.objects import from_meshio, to_meshio

__all__ = ["from_meshio", "to_meshio"]
