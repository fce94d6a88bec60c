"""The joints of one part of a distributed mesh: which of its nodes other parts also hold.

Code_Aster writes two joints for each neighbour, named "RECEIVER SENDER" by rank. The sender owns
the nodes; the receiver holds copies, which complete the cells at its border. Other programs name
their joints freely, and then nobody is known to own a node.
"""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from resuconv.base.arrays import Annex, Array
from resuconv.base.errors import ReadError
from resuconv.formats.med.notes import med_notes
from resuconv.mesh.mesh import Mesh

# Older versions give each rank four columns, so ranks from 1000 are not followed by a blank.
_RANKS = re.compile(r"\s*(\d{1,9})\s+(\d{1,9})\s*|(\d{4})(\d{1,4})\s*", re.ASCII)


@dataclass(frozen=True, eq=False)
class Joint:
    """Pairs of nodes, counted from 0: `here` in this part, `there` in the part of rank `other`."""

    other: int
    here: Array
    there: Array
    rank: int | None = None
    """This part's rank, if the joint's name gives it."""
    receives: bool = False
    """Whether `here` are known to be copies of nodes that another rank owns."""


def joints_of(mesh: Mesh, where: str) -> list[Joint]:
    """The joints of a mesh that was read from the MED file `where`."""
    tree = med_notes(mesh).get("indexed", {}).get("JNT", {})
    joints = []
    for name, joint in tree.get("children", {}).items():
        try:
            joints.append(_joint(name, joint, mesh.n_nodes))
        except (KeyError, ValueError, OverflowError) as error:
            cause = f"{error} is missing" if isinstance(error, KeyError) else error
            raise ReadError(
                f"{where}: joint {name!r} of mesh {mesh.name!r} is damaged: {cause}"
            ) from None
    return joints


def _joint(name: str, joint: Annex, n_nodes: int) -> Joint:
    other = int(joint["attributes"]["DOM"])
    if not 0 <= other < 2**31:
        raise ValueError(f"it leads to rank {other}")
    # MED 2 has no level of steps. Of several steps, the first goes with the mesh's first state.
    tables = joint["children"]
    if tables and not any("." in key for key in tables):
        tables = min(tables.values(), key=lambda step: step["attributes"].get("NDT", 0))["children"]
    pairs = np.empty((0, 2), np.int64)
    if "NOE.NOE" in tables:
        pairs = tables["NOE.NOE"]["children"]["COR"]["data"].astype(np.int64).reshape(-1, 2) - 1
    if len(pairs) and not 0 <= pairs[:, 0].min() <= pairs[:, 0].max() < n_nodes:
        raise ValueError(f"it names nodes outside 1 to {n_nodes}")
    named = _RANKS.fullmatch(name)
    receiver, sender = [int(word) for word in named.groups() if word] if named else (-1, -1)
    if other not in (receiver, sender) or receiver == sender:
        return Joint(other, pairs[:, 0], pairs[:, 1])
    return Joint(other, pairs[:, 0], pairs[:, 1], receiver + sender - other, sender == other)
