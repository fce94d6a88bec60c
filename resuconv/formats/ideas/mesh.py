"""The nodes, elements, trace lines and groups of a universal file."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import InvalidError, warn
from resuconv.base.names import counted, listing
from resuconv.formats.ideas.datasets import UniversalDataset, numbers_in
from resuconv.formats.io.cursor import as_text
from resuconv.formats.io.fixed_width import as_integers, in_rows
from resuconv.formats.unstructured.cell_list import CellList, Lists, record_starts
from resuconv.formats.unstructured.tagged import Tagged, Tags, extend
from resuconv.mesh.cell_types import CELL_TYPES
from resuconv.mesh.mesh import Mesh

NODES = (15, 781, 2411)
# For each dataset: how many integers come before an element's nodes, where its descriptor lies,
# and how many more a beam has.
ELEMENTS = {71: (7, 2, 0), 780: (8, 1, 5), 2412: (6, 1, 3)}
# How many integers describe each member of a group.
GROUPS = {752: 2, 2417: 2, 2429: 2, 2430: 2, 2432: 2, 2435: 4, 2452: 4, 2467: 4, 2477: 4}
TRACE_LINES = (82, 2431)
AXES = (18, 2420)
_NODE, _ELEMENT = 7, 8
_LAST_BEAM = 32
# By number of nodes: the type, and where VTK's nodes lie in the file's list, which goes round each
# face with the mid-side nodes between the corners.
_LINES = {1: ("POI1", [0]), 2: ("SEG2", [0, 1]), 3: ("SEG3", [0, 2, 1])}
_FACES = {
    3: ("TRIA3", range(3)),
    4: ("QUAD4", range(4)),
    6: ("TRIA6", [0, 2, 4, 1, 3, 5]),
    8: ("QUAD8", [0, 2, 4, 6, 1, 3, 5, 7]),
}
_SOLIDS = {
    4: ("TETRA4", range(4)),
    5: ("PYRA5", range(5)),
    6: ("PENTA6", range(6)),
    8: ("HEXA8", range(8)),
    10: ("TETRA10", [0, 2, 4, 9, 1, 3, 5, 6, 7, 8]),
    13: ("PYRA13", [0, 2, 4, 6, 12, 1, 3, 5, 7, 8, 9, 10, 11]),
    15: ("PENTA15", [0, 2, 4, 9, 11, 13, 1, 3, 5, 10, 12, 14, 6, 7, 8]),
    20: ("HEXA20", [0, 2, 4, 6, 12, 14, 16, 18, 1, 3, 5, 7, 13, 15, 17, 19, 8, 9, 10, 11]),
}


def _cell_type(descriptor: int, nodes: int) -> tuple[str, Sequence[int]] | None:
    if 41 <= descriptor <= 96:
        return _FACES.get(nodes)
    if 101 <= descriptor <= 120 or 301 <= descriptor <= 320:
        return _SOLIDS.get(nodes)
    # Springs, dampers, gaps, rigid links and masses have one node or two.
    is_beam = descriptor <= _LAST_BEAM or descriptor in (171, 172)
    return _LINES.get(nodes) if is_beam or nodes < 3 else None


class UniversalMesh(Tagged):
    """A closed `Tagged`, which also knows each element's nodes in the file's sequence."""

    def __init__(
        self, datasets: Sequence[UniversalDataset], where: str, given: Mesh | None
    ) -> None:
        """`given` lends its nodes to a file that has none."""
        super().__init__()
        self._where = where
        self._listed: list[tuple[Array, Lists]] = []
        self._left_out: Counter[str] = Counter()
        systems = [self._add_nodes(each) for each in datasets if each.number in NODES]
        if given is not None:
            self.add_nodes(_node_numbers(given), given.points)
            systems = [np.empty((0, 2), int)]
        if not systems:
            raise InvalidError("it has no nodes (dataset 2411, 781 or 15)")
        for dataset in (each for each in datasets if each.number in ELEMENTS):
            self._add_elements(dataset)
        # A test rig's wire frame stands in for elements.
        traces = [each for each in datasets if each.number in TRACE_LINES]
        if traces and not self._listed:
            self._add_trace_lines(traces)
        self.close()
        for dataset in (each for each in datasets if each.number in GROUPS):
            self._add_groups(dataset)
        if self._left_out:
            lost = (f"{counted(count, 'element')} {kind}" for kind, count in self._left_out.items())
            warn(f"{where}: {listing(lost)} left out: MED has none")
        turned = [n for each in datasets if each.number in AXES for n in _turned_axes(each)]
        placed, measured = np.isin(np.concatenate(systems), turned).sum(axis=0).tolist()
        if placed:
            warn(f"{where}: {counted(placed, 'node')} placed in local axes, which are not applied")
        self.nodes_with_own_axes: int = measured
        none = np.empty(0, np.int64)
        self._numbers = Tags(np.concatenate([none, *(tags for tags, _ in self._listed)]), "element")
        self._nodes_of = Lists.joined([nodes for _, nodes in self._listed])

    def nodes_of(self, elements: Array) -> Lists:
        """The numbers of the nodes of some elements, as the file lists them."""
        return self._nodes_of.take(self._numbers.find(elements))

    def _add_nodes(self, dataset: UniversalDataset) -> Array:
        """Returns, for each node, the axes of its coordinates and those of its values."""
        table = in_rows(dataset.numbers(), 7, str(dataset))
        head = as_integers(table[:, :3], str(dataset))
        self.add_nodes(head[:, 0], table[:, 4:])
        # Only the oldest dataset gives coordinates in local axes.
        head[:, 1] = head[:, 1] if dataset.number == NODES[0] else -1
        return head[:, 1:]

    def _add_elements(self, dataset: UniversalDataset) -> None:
        head, place, more = ELEMENTS[dataset.number]

        def measure(stream: Sequence[int], start: int) -> tuple[int, int]:
            is_beam = stream[start + place] <= _LAST_BEAM
            return head + more * is_beam + max(stream[start + head - 1], 0), head

        stream = dataset.integers()
        starts = record_starts(stream, measure, skipped=1)
        tags, descriptors, counts = (stream[starts + shift] for shift in (0, place, head - 1))
        nodes = Lists.within(stream, starts + head + more * (descriptors <= _LAST_BEAM), counts)
        self._listed += [(tags, nodes)] if len(tags) else []
        for descriptor, count in np.unique(np.c_[descriptors, counts], axis=0).tolist():
            picks = np.flatnonzero((descriptors == descriptor) & (counts == count))
            if found := _cell_type(descriptor, count):
                rows = nodes.rows(picks, count)[:, found[1]]
                self.add_cell_list(tags[picks], CellList.uniform(CELL_TYPES[found[0]].vtk, rows))
            else:
                self._left_out[f"of type {descriptor} with {count} nodes"] += len(picks)

    def _add_trace_lines(self, datasets: Sequence[UniversalDataset]) -> None:
        """Each lists nodes to join; a 0 lifts the pen."""
        paths = [np.r_[each.head(2)[1].integers(), 0] for each in datasets]
        path = np.concatenate(paths)
        pairs = np.c_[path[:-1], path[1:]]
        pairs = pairs[(pairs > 0).all(axis=1) & (pairs[:, 0] != pairs[:, 1])]
        lines = CellList.uniform(CELL_TYPES["SEG2"].vtk, pairs)
        self.add_cell_list(np.arange(1, len(pairs) + 1), lines)

    def _add_groups(self, dataset: UniversalDataset) -> None:
        width, lines, rank = GROUPS[dataset.number], dataset.text().splitlines(), 0
        while rank + 1 < len(lines):
            if not lines[rank].strip():
                # Salome writes a blank line for the members of an empty group.
                rank += 1
                continue
            head = as_integers(numbers_in(lines[rank]), str(dataset))
            name = as_text(lines[rank + 1]).strip() or f"group_{head[0]}"
            stop = rank + 2 + max(0, -(-int(head[-1]) * width // 8))
            listed = as_integers(numbers_in(b"\n".join(lines[rank + 2 : stop])), f"group {name}")
            members, rank = in_rows(listed[: head[-1] * width], width, f"group {name}"), stop
            if len(members) < head[-1]:
                warn(f"{self._where}: group {name} lists {len(members)} of its {head[-1]} members")
            for code, sets, tags in (
                (_NODE, self.node_sets, self.nodes),
                (_ELEMENT, self.cell_sets, self.cells),
            ):
                if len(wanted := members[members[:, 0] == code, 1]):
                    found = tags.find(wanted, strict=False)
                    extend(sets, name, [found])
                    if len(found) < len(wanted) and not (self._left_out and code == _ELEMENT):
                        warn(f"{self._where}: group {name} lists members that the file lacks")


def _node_numbers(mesh: Mesh) -> Array:
    """From names such as N12 or NO12, as LIRE_RESU does; else its numbers; else the ranks."""
    labels = mesh.node_labels
    if labels.names is not None:
        digits = np.char.lstrip(np.asarray(labels.names, str), "NO")
        if np.char.isdigit(digits).all():
            return digits.astype(np.int64)
    return np.arange(1, mesh.n_nodes + 1) if labels.numbers is None else labels.numbers


def _turned_axes(dataset: UniversalDataset) -> list[int]:
    """The coordinate systems that are not the global one."""
    lines, turned = dataset.text().splitlines(), []
    # Dataset 2420 gives three axes and the origin; 18 the origin, and points on x and in xz.
    first, size = (2, 6) if dataset.number == 2420 else (0, 4)
    usual = np.eye(4, 3) if dataset.number == 2420 else np.array([[0, 0, 0], [1, 0, 0], [0, 0, 1]])
    for start in range(first, len(lines) - size + 1, size):
        number, kind = numbers_in(lines[start])[:2]
        rows = numbers_in(b"\n".join(lines[start + 2 : start + size])).reshape(usual.shape)
        if dataset.number == 18:
            rows[1:] -= rows[0]
            rows[2, 0] = 0
        if kind or not np.array_equal(np.sign(rows.round(6)), usual):
            turned.append(int(number))
    return turned
