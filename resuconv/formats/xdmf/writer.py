"""Writing `out.xdmf` and its data, `out.xdmf.h5`, for each series and companion."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from resuconv.base.errors import warn
from resuconv.base.names import printable
from resuconv.formats.io.hdf5 import writing
from resuconv.formats.options import WriteOptions, Written
from resuconv.formats.paraview.dataset import ArraySpec, Dataset
from resuconv.formats.paraview.describe import describe
from resuconv.formats.paraview.heavy import HeavyData
from resuconv.formats.paraview.markup import attributes, check_file_name, escaped
from resuconv.formats.paraview.output import Files, write_views
from resuconv.formats.paraview.series import Series
from resuconv.formats.paraview.traits import FormatTraits
from resuconv.formats.record.tree import save_tree
from resuconv.formats.xdmf.topology import SUBSTITUTES, Topology, topology
from resuconv.result.result import Result

MARK = "resuconv"
CENTRES = {"point": "Node", "cell": "Cell"}
# Only scalars and vectors of three mean the same to all of XDMF's readers.
_TRAITS = FormatTraits(names_components=False, has_tensors=False, every_integer=False)


def write(results: list[Result], path: Path, options: WriteOptions) -> Written:
    """A temporal collection whose steps all point to one mesh."""
    check_file_name(path, forbidden=":\\")
    return write_views(results, path, options, _TRAITS, _lay_out)


def _lay_out(series: Series, files: Files, options: WriteOptions) -> HeavyData:
    heavy = HeavyData(series, options, {s: p.with_name(f"{p.name}.h5") for s, p in files.items()})
    for dataset, path in files.items():
        cells = topology(dataset.blocks, dataset.n_points, series.traits.legacy_wedges)
        for name in cells.substituted:
            warn(f"XDMF shows {name} cells as {SUBSTITUTES[name]}; converting back restores them")
        with writing(heavy.paths[dataset]) as file, open(path, "w", encoding="utf-8") as text:
            text.writelines(f"{line}\n" for line in _XdmfWriter(heavy, dataset, file).lines(cells))
            if dataset is series.main:
                save_tree(file, describe(series, cells.runs, cells.values.size))
    heavy.allocate()
    return heavy


class _XdmfWriter:
    """Makes each HDF5 dataset as it yields the XML that points to it."""

    def __init__(self, heavy: HeavyData, dataset: Dataset, file: Any) -> None:
        self._heavy, self._dataset, self._file = heavy, dataset, file

    def _item(self, link: str, shape: tuple[int, ...], dtype: np.dtype[Any]) -> str:
        name = self._heavy.paths[self._dataset].name
        # VTK's reader skips a name's first bytes if they are blank or not ASCII.
        if not name[0].isascii() or name[0] == " ":
            name = f"./{name}"
        pointer = escaped(f"{name}:/{link}")
        return f'<DataItem {_described(shape, dtype)} Format="HDF">{pointer}</DataItem>'

    def _attribute(self, spec: ArraySpec, link: str) -> str:
        kind = "Scalar" if len(spec.components) == 1 else "Vector"
        described = attributes(Name=spec.name, AttributeType=kind, Center=CENTRES[spec.on])
        return f"<Attribute {described}>{self._item(link, spec.shape, spec.dtype)}</Attribute>"

    def _geometry(self, link: str) -> str:
        points = self._dataset.points
        item = self._item(link, points.shape, points.dtype)
        return f'<Geometry GeometryType="XYZ">{item}</Geometry>'

    def _fixed(self, cells: Topology) -> list[str]:
        heavy, dataset, series = self._heavy, self._dataset, self._heavy.series
        heavy.put(self._file, "cells", cells.values)
        described = attributes(TopologyType=cells.name, NumberOfElements=dataset.n_cells)
        if cells.values.ndim == 2:
            described += f' NodesPerElement="{cells.values.shape[1]}"'
        item = self._item("cells", cells.values.shape, cells.values.dtype)
        lines = [f"<Topology {described}>{item}</Topology>"]
        if not series.moves:
            heavy.put(self._file, "points", dataset.points.assemble(series.coordinates(dataset)))
            lines.append(self._geometry("points"))
        for number, (spec, values) in enumerate(dataset.static):
            heavy.put(self._file, f"static/{number}", values)
            lines.append(self._attribute(spec, f"static/{number}"))
        return lines

    def _step(self, rank: int) -> Iterator[str]:
        heavy, dataset, series = self._heavy, self._dataset, self._heavy.series
        group = self._file.create_group(f"steps/{rank}")
        yield f'<Time Value="{series.times[rank]!r}"/>'
        if series.moves:
            heavy.make(group, "points", dataset, dataset.points)
            yield self._geometry(f"steps/{rank}/points")
        for number, spec in enumerate(dataset.arrays):
            heavy.make(group, str(number), dataset, spec)
            yield self._attribute(spec, f"steps/{rank}/{number}")
        for number, (name, column) in enumerate(series.step_data.items()):
            value = column[rank]
            if column.dtype.kind == "U":
                yield f"<Information {attributes(Name=name, Value=printable(value))}/>"
                continue
            if np.isfinite(value):
                described = _described((1,), column.dtype)
                item = f'<DataItem {described} Format="XML">{value.item()!r}</DataItem>'
            else:
                # VTK cannot read nan or inf as text, and shows whatever its memory held.
                group[f"data_{number}"] = [value]
                item = self._item(f"steps/{rank}/data_{number}", (1,), column.dtype)
            described = attributes(Name=name, AttributeType="Scalar", Center="Grid")
            yield f"<Attribute {described}>{item}</Attribute>"

    def lines(self, cells: Topology) -> Iterator[str]:
        """The whole XML document."""
        series, dataset = self._heavy.series, self._dataset
        name = attributes(Name=series.traits.clean(series.mesh.name))
        yield from ('<?xml version="1.0" encoding="utf-8"?>', '<Xdmf Version="3.0">', "<Domain>")
        if dataset is series.main:
            yield f"<Information {attributes(Name=MARK, Value=self._heavy.paths[dataset].name)}/>"
        fixed = self._fixed(cells)
        if series.n_frames(dataset) != len(series.times):
            yield from (f'<Grid {name} GridType="Uniform">', *fixed, "</Grid>")
        else:
            yield f'<Grid {name} GridType="Collection" CollectionType="Temporal">'
            for rank in range(len(series.times)):
                yield f'<Grid {name} GridType="Uniform">'
                yield from (*fixed, *self._step(rank), "</Grid>")
            yield "</Grid>"
        yield from ("</Domain>", "</Xdmf>")


def _described(shape: tuple[int, ...], dtype: np.dtype[Any]) -> str:
    kind = {"f": "Float", "i": "Int", "u": "UChar"}[dtype.kind]
    return (
        f'Dimensions="{" ".join(map(str, shape))}" NumberType="{kind}" Precision="{dtype.itemsize}"'
    )
