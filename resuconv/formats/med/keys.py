"""MED's names for cell types, entities and value types."""

from __future__ import annotations

from typing import Any

import numpy as np

from resuconv.mesh.cell_types import CELL_TYPES, CellType

# In the sequence of CELL_TYPES, which is also that of the bits in MED 4.1's type masks.
_KEYS = "PO1 SE2 SE3 SE4 TR3 QU4 TR6 TR7 QU8 QU9 TE4 PY5 PE6 HE8 T10 O12 P13 P15 P18 H20 H27"
TYPE_OF_KEY: dict[str, CellType] = dict(
    zip([*_KEYS.split(), "POG", "PO2", "POE"], CELL_TYPES.values(), strict=True)
)
KEY_OF_TYPE = {kind: key for key, kind in TYPE_OF_KEY.items()}

# libmed refuses the file formats of HDF5 1.10 and later.
HDF5_FORMAT = ("v108", "v108")

NODES = "NOE"
STRUCTURES = "STR"
FOLDER_OF_ROLE = {"cell": "MAI", "face": "FAC", "edge": "ARE", "structure": STRUCTURES}
ROLE_OF_FOLDER = {folder: role for role, folder in FOLDER_OF_ROLE.items()}
LABEL_KEYS = {"names": "NOM", "numbers": "NUM", "global_numbers": "GLB"}

NO_PROFILE = "MED_NO_PROFILE_INTERNAL"
AT_CELL_NODES = "MED_GAUSS_ELNO"
SUBPOINT_MARK = "ASTER_SP"

NAME_WIDTH, SHORT_WIDTH, GROUP_WIDTH, DESCRIPTION_WIDTH = 64, 16, 80, 200

VALUE_CODES: dict[np.dtype[Any], int] = {
    np.dtype(np.float64): 6,
    np.dtype(np.float32): 4,
    np.dtype(np.int32): 24,
    np.dtype(np.int64): 26,
}


def step_name(step: int, iteration: int) -> str:
    """The name of a step's group."""
    return f"{step:020d}{iteration:020d}"
