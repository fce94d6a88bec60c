"""Writing Exodus II, in netCDF's classic format with 64-bit offsets."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import warn
from resuconv.formats.exodus.elements import MIDDLES, TYPES
from resuconv.formats.unstructured.export import Export, ExportedArray

_LONGEST = 80
_BANNED = r"[\x00-\x1f]"


def write(export: Export, path: Path) -> None:
    """The mesh, its groups and every step of its fields."""
    import netCDF4

    export.drop_motion()
    times = [export.time(rank) for rank in range(len(export.steps))]
    if (np.diff(times) <= 0).any():
        warn(f"{export.target} needs rising times, so its steps go by their rank, from 1")
        times = [float(rank + 1) for rank in range(len(times))]
    try:
        with netCDF4.Dataset(path.absolute(), "w", format="NETCDF3_64BIT_OFFSET") as file:
            file.set_fill_off()
            writer = _Writer(file, export)
            writer.define()
            writer.fill(times)
    except RuntimeError as error:
        # How the library reports a full disk.
        raise OSError(str(error)) from error


def _scalars(export: Export, rank: int) -> Iterator[ExportedArray]:
    for whole in export.values(rank):
        for values in whole.unambiguous():
            if len(values.components) == 3:
                values = ExportedArray(values.name, values.on_cells, ("X", "Y", "Z"), values.rows)
            yield from values.scalars()


class _Writer:
    def __init__(self, file: Any, export: Export) -> None:
        self._file, self._export = file, export
        self._fixed: dict[str, Array] = {}
        self._spans: list[slice] = []
        self._variables: dict[bool, dict[str, int]] = {False: {}, True: {}}

    def _add(self, name: str, dimensions: Mapping[str, int], values: Any) -> Any:
        """Define a variable now and fill it later, since each definition moves the data."""
        for dimension, size in dimensions.items():
            if dimension not in self._file.dimensions:
                self._file.createDimension(dimension, size)
        array = self._fixed[name] = np.asarray(values)
        dtype = {"f": "f8", "S": "S1"}.get(array.dtype.kind, "i4")
        return self._file.createVariable(name, dtype, tuple(dimensions))

    def _add_names(self, name: str, dimension: str, names: Sequence[str]) -> None:
        spelled = self._export.spelled(filter(None, names), _BANNED, _LONGEST)
        texts = np.array([spelled.get(each, "").encode() for each in names], f"S{_LONGEST + 1}")
        sizes = {dimension: len(names), "len_name": _LONGEST + 1}
        self._add(name, sizes, texts.view("S1").reshape(len(names), -1))

    def _add_list(self, kind: str, dimension: str, names: Sequence[str]) -> None:
        """The status, id and name of each block or set."""
        sizes = {dimension: len(names)}
        self._add(f"{kind}_status", sizes, np.ones(len(names), int))
        self._add(f"{kind}_prop1", sizes, np.arange(len(names)) + 1).setncattr("name", "ID")
        self._add_names(f"{kind}_names", dimension, names)

    def define(self) -> None:
        file, export, points = self._file, self._export, self._export.mesh.points
        version, sizes = np.float32(8.03), {"len_string": 33, "len_line": 81, "four": 4}
        file.setncatts({"api_version": version, "version": version, "title": export.mesh.name})
        for name, value in (
            ("floating_point_word_size", 8),
            ("file_size", 1),
            ("maximum_name_length", _LONGEST),
        ):
            file.setncattr(name, np.int32(value))
        for name, size in (sizes | {"num_dim": points.shape[1], "time_step": None}).items():
            file.createDimension(name, size)
        for axis, values in zip("xyz", points.T, strict=False):
            self._add(f"coord{axis}", {"num_nodes": len(points)}, values)
        self._add_names("coor_names", "num_dim", list("XYZ"[: points.shape[1]]))
        self._define_blocks()
        self._define_sets("ns", "num_node_sets", "node_ns", "num_nod_ns", export.mesh.node_groups)
        file.createVariable("time_whole", "f8", ("time_step",))
        self._define_variables()

    def _define_blocks(self) -> None:
        groups, names = self._export.cell_groups(), []
        for number, (block, start, nodes) in enumerate(self._export.tables(MIDDLES), 1):
            sizes = {
                f"num_el_in_blk{number}": len(block),
                f"num_nod_per_el{number}": nodes.shape[1],
            }
            self._add(f"connect{number}", sizes, nodes).setncattr(
                "elem_type", TYPES[block.type.name]
            )
            self._spans.append(slice(start, start + len(block)))
            whole = np.arange(start, start + len(block))
            names.append(next((n for n in groups if np.array_equal(groups[n], whole)), ""))
            groups.pop(names[-1], None)
        if names:
            self._file.createDimension("num_elem", len(self._export.origins))
            self._add_list("eb", "num_el_blk", names)
        self._define_sets("els", "num_elem_sets", "elem_els", "num_ele_els", groups)

    def _define_sets(
        self, kind: str, count: str, stem: str, size: str, groups: Mapping[str, Array]
    ) -> None:
        self._export.drop("empty groups", (name for name in groups if not len(groups[name])))
        if names := [name for name in groups if len(groups[name])]:
            self._add_list(kind, count, names)
        for number, name in enumerate(names, 1):
            self._add(f"{stem}{number}", {f"{size}{number}": len(groups[name])}, groups[name] + 1)

    def _define_variables(self) -> None:
        seen = set()
        for rank, _ in enumerate(self._export.steps):
            steps = [result[rank] for result in self._export.results if result.fields]
            layout = tuple((n, f.components, f.dtype) for step in steps for n, f in step.items())
            if layout not in seen:
                seen.add(layout)
                for values in _scalars(self._export, rank):
                    numbers = self._variables[values.on_cells]
                    numbers.setdefault(values.name, len(numbers) + 1)
        on_nodes, on_cells = self._variables.values()
        if on_nodes:
            self._add_names("name_nod_var", "num_nod_var", list(on_nodes))
        if on_cells:
            self._add_names("name_elem_var", "num_elem_var", list(on_cells))
            sizes = {"num_el_blk": len(self._spans), "num_elem_var": len(on_cells)}
            self._add("elem_var_tab", sizes, np.ones(tuple(sizes.values()), int))
        for on, numbers in self._variables.items():
            for number in numbers.values():
                for name, dimension, _ in self._shares(on, number):
                    self._file.createVariable(name, "f8", ("time_step", dimension))

    def _shares(self, on_cells: bool, number: int) -> list[tuple[str, str, slice]]:
        if not on_cells:
            return [(f"vals_nod_var{number}", "num_nodes", slice(0, self._export.mesh.n_nodes))]
        return [
            (f"vals_elem_var{number}eb{block}", f"num_el_in_blk{block}", span)
            for block, span in enumerate(self._spans, 1)
        ]

    def fill(self, times: Sequence[float]) -> None:
        file = self._file
        for name, values in self._fixed.items():
            file[name][:] = values
        for rank, time in enumerate(times):
            file["time_whole"][rank] = time
            given = {(v.on_cells, v.name): v.rows[:, 0] for v in _scalars(self._export, rank)}
            for on_cells, numbers in self._variables.items():
                for name, number in numbers.items():
                    rows = given.get((on_cells, name))
                    for key, _, span in self._shares(on_cells, number):
                        file[key][rank, :] = np.nan if rows is None else rows[span]
