"""What Code_Aster's LIRE_MAILLAGE makes of names, and which cells it reads."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np

from resuconv.base.names import listing, unused_name
from resuconv.mesh.checks.findings import Finding
from resuconv.mesh.mesh import Mesh

GROUP_LENGTH = 24
NODE_NAME_LENGTH = 8


def reading_findings(mesh: Mesh) -> Iterator[Finding]:
    """What Code_Aster would refuse, confuse or pass over as it reads the mesh."""
    repair = "Mend with convert --repair names"
    if long := long_groups(mesh):
        cause = f"refuses or drops groups named with over {GROUP_LENGTH} characters"
        message = f"Code_Aster {cause}: {listing(long)}. {repair}"
        yield Finding("names", mesh.name, message, groups=tuple(long))
    if alike := confused_groups(mesh):
        cause = "turns all but letters and digits to _, so confuses"
        message = f"Code_Aster {cause} {listing(alike)}. {repair}"
        yield Finding("names", mesh.name, message, groups=tuple(alike))
    if has_confused_nodes(mesh):
        cause = f"refuses node names that agree on their first {NODE_NAME_LENGTH} characters"
        yield Finding("names", mesh.name, f"Code_Aster {cause}. {repair}")
    if unread := unread_blocks(mesh):
        cells = np.r_[tuple(mesh.span(key) for key in unread)]
        yield Finding(
            "unread", mesh.name, f"Code_Aster does not read {listing(unread)} cells", cells
        )


def long_groups(mesh: Mesh) -> list[str]:
    """The groups whose names take more bytes than Code_Aster allows."""
    return [name for name in mesh.group_names() if len(name.encode()) > GROUP_LENGTH]


def confused_groups(mesh: Mesh) -> list[str]:
    """The groups that become one, since Code_Aster reads all but letters and digits as _."""
    confused = []
    for groups in (mesh.cell_groups, mesh.node_groups):
        as_read = {name: _as_read(name) for name in groups}
        counts = Counter(as_read.values())
        confused += [name for name in groups if counts[as_read[name]] > 1]
    return list(dict.fromkeys(confused))


def has_confused_nodes(mesh: Mesh) -> bool:
    """Whether some nodes' names agree on all the characters that Code_Aster keeps."""
    names = mesh.node_labels.names
    if names is None or names.itemsize <= 4 * NODE_NAME_LENGTH:
        return False
    return len(np.unique(names.astype(f"U{NODE_NAME_LENGTH}"))) < len(names)


def unread_blocks(mesh: Mesh) -> list[str]:
    """The keys of the blocks that Code_Aster passes over."""
    return [
        key
        for key, block in mesh.blocks.items()
        if block.role != "cell" or block.type.is_poly or block.type.name == "OCTA12"
    ]


def readable_names(faulty: Iterable[str], every: Iterable[str]) -> dict[str, str]:
    """A new name for each of the `faulty` ones that needs it, which no other is read as."""
    changing = [n for n in faulty if _plain(n) != n or len(n) > GROUP_LENGTH]
    staying = set(every).difference(changing)
    taken = {_as_read(name) for name in staying}
    names = {}
    for name in changing:
        names[name] = unused_name(_plain(name), taken, GROUP_LENGTH)
        taken.add(names[name])
    return names


def _plain(name: str) -> str:
    letters = (c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    return _as_read("".join(letters))


def _as_read(name: str) -> str:
    return re.sub(rb"[^A-Za-z0-9]", b"_", name.encode(errors="replace")).decode()
