"""A companion with one named block for each group, when they are too many for a mask each."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from resuconv.base.errors import warn
from resuconv.formats.paraview.geometry import cells_dataset, nodes_dataset
from resuconv.formats.paraview.groups import MOST_MASKS, PREFIXES, groups_on
from resuconv.formats.paraview.markup import attributes, check_file_name
from resuconv.formats.paraview.series import Series
from resuconv.formats.paraview.vtu import VtuDataset, vtu_file
from resuconv.mesh.mesh import points_at

# Blocks repeat their cells, so groups that overlap heavily would cost more than masks.
_MOST_COPIES = 8


def write_group_blocks(series: Series, folder: Path, stem: str, compress: bool) -> list[str]:
    """Write `<stem>.groups.vtm` if the mesh needs it, and return the name of what was written."""
    mesh = series.mesh
    kinds = [on for on in ("cell", "point") if len(groups_on(mesh, on)) > MOST_MASKS]
    for on in list(kinds):
        groups = groups_on(mesh, on)
        if sum(map(len, groups.values())) > max(_MOST_COPIES * groups.size, 1_000_000):
            kinds.remove(on)
            warn(
                f"the {len(groups)} {PREFIXES[on]} of mesh {mesh.name!r} overlap too much to be "
                f"written one by one; use --group, or the array {PREFIXES[on]}_FAMILY"
            )
    if not kinds:
        return []
    check_file_name(Path(stem))
    stem += series.file_label(series.main)
    (folder / f"{stem}_groups").mkdir()
    lines = ['<?xml version="1.0"?>', '<VTKFile type="vtkMultiBlockDataSet" version="1.0">']
    lines.append("<vtkMultiBlockDataSet>")
    points = points_at(mesh, series.states[0])
    for index, on in enumerate(kinds):
        lines.append(f"<Block {attributes(index=index, name=PREFIXES[on])}>")
        filled = ((name, ids) for name, ids in groups_on(mesh, on).items() if len(ids))
        for number, (name, members) in enumerate(filled):
            file = f"{stem}_groups/{on}_{number}.vtu"
            if on == "cell":
                dataset = cells_dataset(mesh, members, "group", series.traits)
            else:
                dataset = nodes_dataset(members, "group", series.traits)
            with vtu_file(VtuDataset(dataset, points, compress), folder / file):
                name = replace(series.traits, forbidden="").clean(name)
                lines.append(f"<DataSet {attributes(index=number, name=name, file=file)}/>")
        lines.append("</Block>")
    lines += ["</vtkMultiBlockDataSet>", "</VTKFile>", ""]
    (folder / f"{stem}.groups.vtm").write_text("\n".join(lines), "utf-8")
    return [f"{stem}.groups.vtm"]
