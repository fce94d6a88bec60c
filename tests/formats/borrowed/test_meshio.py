"""meshio's objects and formats."""

import meshio
import numpy as np
import pytest
import pyvista as pv

import resuconv as rc
from resuconv.formats.borrowed.meshio.objects import NAMES
from resuconv.formats.registry import FORMATS
from resuconv.mesh.cell_types import CELL_TYPES
from tests.formats.judge import (
    NO_UNEXPECTED_WARNING,
    assert_arrays_follow,
    assert_same_cells,
    assert_sound,
    reported,
    volumes,
)
from tests.meshes import box, zoo

pytestmark = NO_UNEXPECTED_WARNING


def groups_of(mesh):
    each = (mesh.cell_groups, mesh.node_groups)
    return [{name: members.tolist() for name, members in groups.items()} for groups in each]


def written(folder, name, text):
    (folder / name).write_text(text)
    return folder / name


WRITTEN = [each for each in FORMATS if hasattr(each.write, "__self__")]


@pytest.mark.parametrize("row", WRITTEN, ids=lambda row: row.name)
def test_each_format_holds_what_its_row_says(tmp_path, row):
    other = row.write.__self__
    types = [name for name in CELL_TYPES if name in other.cells.split() and name != "POLYGON"]
    mesh = zoo(types[-1:] if other.one_type else types, copies=2)
    result = rc.Result(mesh)
    result.add("x", mesh.points[:, 0], inst=0.0, location="node")
    result.add("y", mesh.centres()[:, 1], inst=0.0, location="cell")
    path = tmp_path / f"a{row.suffixes.split()[0]}"
    with reported() as messages:
        result.write(path)
        back = rc.from_meshio(meshio.read(path, other.name))
    assert back.mesh.blocks.keys() == mesh.blocks.keys()
    assert_sound(back.mesh, volumes(mesh).sum())
    assert not any("inside out" in message or "put back" in message for message in messages)
    for name, place in (("x", "point"), ("y", "cell")):
        if place in other.holds:
            assert np.allclose(back.last[f"{name}_"].values, result.last[name].values)
        else:
            assert any("left out" in message and name in message[-4:] for message in messages)


@pytest.mark.parametrize(("order", "sign"), [("current", 1), ("legacy", -1)])
def test_wedges_in_legacy_vtk_files(tmp_path, order, sign):
    (mesh := zoo(["PENTA6"])).write(tmp_path / "a.vtk", wedge_order=order)
    sizes = pv.read(tmp_path / "a.vtk").compute_cell_sizes()["Volume"]
    assert np.allclose(sizes, sign * volumes(mesh))


def test_reading_through_meshio_is_silent_and_ends(tmp_path, capfd):
    with reported():
        box().write(path := tmp_path / "a.mdpa")
    assert_same_cells(rc.read_mesh(path), box())
    with pytest.raises(rc.ReadError, match=r"a\.off as off"):
        rc.read(written(tmp_path, "a.off", "OFF\n# and then nothing\n"))
    assert capfd.readouterr() == ("", "")


def test_to_meshio_and_back():
    mesh = zoo([name for name in CELL_TYPES if name in NAMES and name != "POLYGON"], copies=2)
    mesh.cell_groups["ODD"], mesh.node_groups["ONE"] = np.arange(1, mesh.n_cells, 2), [1]
    result = rc.Result(mesh)
    step = result.add("x", mesh.points[:, 0], inst=0.0)
    step["centre"] = mesh.centres()
    source = step.to_meshio()
    assert np.shares_memory(source.point_data["x"], step["x"].values)
    back = rc.from_meshio(source)
    assert np.shares_memory(back.mesh.points, mesh.points)
    assert_same_cells(back.mesh, mesh)
    assert_arrays_follow(back.last)
    assert groups_of(back.mesh) == groups_of(mesh)
