"""Warning of what Code_Aster's LIRE_MAILLAGE and LIRE_RESU would drop or refuse."""

from __future__ import annotations

import re
from collections import Counter

import numpy as np

from resuconv.base.errors import warn
from resuconv.base.names import listing
from resuconv.mesh.mesh import Mesh

_GROUP_LENGTH, _NODE_NAME_LENGTH = 24, 8


def warn_of_losses(mesh: Mesh) -> None:
    """The file holds all of it; this is about reading it into Code_Aster."""
    start = f"mesh {mesh.name!r}: Code_Aster"
    if long := [name for name in mesh.group_names() if len(name.encode()) > _GROUP_LENGTH]:
        warn(f"{start} drops groups named with over {_GROUP_LENGTH} characters: {listing(long)}")
    for groups in (mesh.cell_groups, mesh.node_groups):
        as_read = {name: re.sub(rb"[^A-Za-z0-9]", b"_", name.encode()) for name in groups}
        counts = Counter(as_read.values())
        if alike := [name for name in groups if counts[as_read[name]] > 1]:
            warn(f"{start} turns all but letters and digits to _, so confuses {listing(alike)}")
    unread = [
        key
        for key, block in mesh.blocks.items()
        if block.role != "cell" or block.type.is_poly or block.type.name == "OCTA12"
    ]
    if unread:
        warn(f"{start} does not read {listing(unread)} cells")
    names = mesh.node_labels.names
    if names is None or names.itemsize <= 4 * _NODE_NAME_LENGTH:
        return
    if len(np.unique(names.astype(f"U{_NODE_NAME_LENGTH}"))) < len(names):
        warn(f"{start} refuses node names that agree on their first 8 characters")
