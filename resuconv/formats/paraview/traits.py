"""What differs between the formats that ParaView reads."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True)
class FormatTraits:
    """The defaults are those of VTU, and of VTK's objects in memory."""

    names_components: bool = True
    """If not, whatever is no vector or tensor is split into scalars named after its components."""
    has_tensors: bool = True
    """Whether six components in VTK's sequence are labelled rightly by every reader."""
    every_integer: bool = True
    forbidden: str = ""
    """Characters that an array's name cannot hold."""
    legacy_wedges: bool = False
    single_values: bool = False
    single_points: bool = False
    """Whether the values, and the coordinates, are rounded to single precision."""

    def value_type(self, dtype: np.dtype[Any]) -> np.dtype[Any]:
        """The type in which real values, or the parts of complex ones, are written."""
        if dtype.kind in "fc":
            single = self.single_values or np.finfo(dtype).bits <= 32
            return np.dtype(np.float32 if single else np.float64)
        if self.every_integer:
            return dtype
        return np.dtype(np.int32 if np.can_cast(dtype, np.int32) else np.int64)

    def clean(self, name: str) -> str:
        """`name` without the characters that the format, or XML, cannot hold."""
        kept = "".join(c if c.isprintable() and c not in self.forbidden else "_" for c in name)
        # VTK gives its own meaning to names such as vtkGhostType.
        return f"_{kept}" if kept.startswith("vtk") or not kept.strip() else kept
