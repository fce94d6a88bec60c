"""What would be silently wrong in Code_Aster is mended in the file, or reported."""

import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import resuconv as rc
from resuconv.jobs.handover import same_but_for_faces
from resuconv.mesh.edit import add_cells
from tests.jobs.handover.models import A, B, C, block, plane, plate
from tests.meshes import zoo


def pressure_force(field):
    """The resultant of a pressure on flat linear cells, by each cell's own sequence of nodes."""
    total = np.zeros(3)
    for part, values in zip(field.support.parts, field.arrays(), strict=True):
        corners = field.mesh.points[field.mesh.blocks[part.block].connectivity[part.indices]]
        if corners.shape[1] == 2:
            dx, dy = (corners[:, 1] - corners[:, 0]).T[:2]
            areas = np.stack([dy, -dx, 0 * dx], 1)
        else:
            areas = np.cross(corners, np.roll(corners, -1, axis=1)).sum(axis=1) / 2
        total -= values[:, :, 0].mean(axis=1) @ areas
    return total


def written(name="PRES", result=None):
    return rc.read("out.med", result).last[name]


def test_sound_faces_are_left_alone_in_silence(hand):
    assert hand(block(), "--field", "PRES=5", "--group", "TOP").err == ""
    assert written().mesh.same_geometry(rc.read_mesh("mesh.med"))


@pytest.mark.parametrize(
    ("mesh", "force"),
    [(block(inward=True), [0, 0, -5 * A * B]), (plane(inward=True), [0, -5 * A, 0])],
)
def test_inward_faces_are_turned_where_they_are_loaded(hand, mesh, force):
    assert "point into the solid" in hand(mesh, "--field", "PRES=5", "--group", "TOP").err
    assert pressure_force(written()) == pytest.approx(force)
    before, after = rc.read_mesh("mesh.med"), written().mesh
    assert before.restrict("SIDE").same_geometry(after.restrict("SIDE"))


def test_a_pressure_between_two_solids_is_reported(hand):
    solid = block(())
    middle = solid.blocks["HEXA8"].connectivity[:1, 4:]
    mesh = rc.Mesh(solid.points, {"HEXA8": solid.blocks["HEXA8"], "QUAD4": middle})
    assert "between two cells" in hand(mesh, "--field", "PRES=5").err


def test_a_heat_flux_needs_no_turning(hand):
    assert hand(block(inward=True), "--field", "FLUN=5", "--group", "TOP").err == ""


@given(st.lists(st.booleans(), min_size=8, max_size=8), st.sampled_from(["elno", "node", "cell"]))
def test_values_follow_the_nodes_of_turned_faces(turned, onto):
    mesh = block()
    faces = mesh.blocks["QUAD4"].connectivity.copy()
    faces[turned] = faces[turned, ::-1]
    cells = {"HEXA8": mesh.blocks["HEXA8"], "QUAD4": faces}
    mesh = rc.Mesh(mesh.points, cells, cell_groups=dict(mesh.cell_groups))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rc.ResuconvWarning)
        field = rc.import_fields(None, mesh, {"PRES": "X + 2 * Y"}, group="TOP", onto=onto).last[
            "PRES"
        ]
    np.testing.assert_allclose(field.stored[:, 0], field.support.positions() @ [1, 2, 0])
    assert pressure_force(field) == pytest.approx([0, 0, -(A / 2 + B) * A * B])
    assert np.array_equal(mesh.blocks["QUAD4"].connectivity, faces)


def test_shells_whose_normals_disagree_are_reported(hand):
    mesh = plate()
    cells = {key: each.connectivity.copy() for key, each in mesh.blocks.items()}
    cells["QUAD4"][0] = cells["QUAD4"][0, ::-1]
    mesh = rc.Mesh(mesh.points, cells, cell_groups=dict(mesh.cell_groups))
    assert "normals" in hand(mesh, "--field", "PRES=5").err
    assert hand(mesh, "--field", "PRES=5", "--group", "HALF").err == ""
    words = "--shell", "0.1:1", "--formula", "EPAIS", "--inst", "0"
    assert "normals" in hand(mesh, *words, command="prep-vrc1").err


@pytest.mark.parametrize("sides", [(), ["SIDE"], ["TOP"]])
def test_a_group_of_nodes_stands_for_its_faces(hand, mc, sides):
    outcome = hand(block(sides), "--field", "PRES=5", "--group", "NZ1")
    assert ("are made" in outcome.err) == ("TOP" not in sides)
    assert pressure_force(written()) == pytest.approx([0, 0, -5 * A * B])
    judged = mc.MEDFileUMesh("out.med")
    assert judged.getMeshAtLevel(-1).getNumberOfCells() == 4 * len({*sides, "TOP"})
    assert judged.getGroup(-1, "NZ1_FACES").getMeasureField(True).accumulate(0) == pytest.approx(
        A * B
    )
    assert judged.getGroup(0, "HALF").getNumberOfCells() == 4


@pytest.mark.parametrize("kind", ["TETRA10", "PENTA15", "HEXA20", "HEXA27", "PYRA13"])
def test_the_faces_of_quadratic_cells_are_quadratic(hand, kind):
    assert "whole boundary" in hand(zoo([kind]), "--field", "PRES=5").err
    field = written()
    assert {part.block for part in field.support.parts} <= {"TRIA6", "QUAD8", "QUAD9"}
    assert len(field.support.entities) == len(field.mesh.blocks[kind].type.faces)


def test_a_pressure_on_solid_cells_goes_to_their_boundary(hand):
    assert "boundary" in hand(block(()), "--field", "PRES=5", "--group", "HALF").err
    assert pressure_force(written()) == pytest.approx([-5 * B * C, 0, 0])


def test_the_values_of_solid_cells_go_to_their_own_faces(tmp_path):
    mesh = block(["TOP"], inward=True)
    cells = mesh.cells_of("BODY")
    field = rc.Field(mesh, mesh.centres()[cells, 2], "PRES", location="cell", on=cells)
    load = rc.affe(rc.EvolChar(mesh), "PRES", field, inst=0)
    with pytest.warns(rc.ResuconvWarning):
        rc.write_for_aster(load, tmp_path / "load.med")
    stored = rc.read(tmp_path / "load.med").last["PRES"]
    assert pressure_force(stored) == pytest.approx([0, 0, -C / 2 * A * B])
    assert load.mesh is mesh and load.last["PRES"].support is field.support


def test_the_vessel_without_a_skin(hand, shared):
    mesh = rc.read_mesh(shared / "cases/loads/pressure-on-solid-cells/vessel.med")
    assert "whole boundary" in hand(mesh, "--field", "PRES=15.5e6").err
    assert abs(pressure_force(written())).max() < 1e-6
    hand(mesh, "--field", "PRES=15.5e6", "--group", "INNER")
    field = written()
    assert np.array_equal(field.mesh.nodes_of_cells(field.support.entities), mesh.nodes_of("INNER"))


@pytest.mark.parametrize("is_node_group_too", [False, True])
@pytest.mark.parametrize("onto", [[], ["--onto", "node"]])
def test_a_group_of_point_cells_stands_for_its_nodes(hand, onto, is_node_group_too):
    edit = add_cells(block(()), [rc.CellBlock("POI1", block(()).nodes_of("NZ1"))])
    edit.mesh.cell_groups["LID"] = edit.added
    if is_node_group_too:
        edit.mesh.node_groups["LID"] = edit.mesh.nodes_of("NZ1")
    assert "LID_FACES" in hand(edit.mesh, "--field", "PRES=5", "--group", "LID", *onto).err
    assert pressure_force(written()) == pytest.approx([0, 0, -5 * A * B])


def test_a_group_that_covers_no_face_is_refused(hand):
    mesh = block()
    mesh.node_groups["EDGE"] = np.intersect1d(mesh.nodes_of("NX0"), mesh.nodes_of("NZ0"))
    assert "no whole one" in hand(mesh, "--field", "PRES=5", "--group", "EDGE", code=2).err
    words = "--field", "PRES=5", "--group", "EDGE", "--onto", "node"
    assert "no whole face" in hand(mesh, *words, code=2).err
    assert "use FSUR_3D" in hand(mesh, "--field", "FSUR_2D=1,2", code=2).err


def test_a_flat_mesh_is_a_plane_or_a_plate(hand):
    assert "give --onto cell" in hand(plane(()), "--field", "PRES=5", "--group", "HALF").err
    assert pressure_force(written()) == pytest.approx([-5 * B, 0, 0])
    hand(plane(()), "--field", "PRES=5", "--group", "HALF", "--onto", "cell")
    assert [part.block for part in written().support.parts] == ["QUAD4"]
    hand(plate(), "--field", "PRES=5", "--group", "NX0")
    assert pressure_force(written()) == pytest.approx([5 * B, 0, 0])


def test_nodal_values_become_the_means_of_faces():
    mesh = block()
    source = {"points": mesh.points, "q": mesh.points[:, 0]}
    with pytest.warns(rc.ResuconvWarning, match="mean of its nodal values"):
        flux = rc.import_fields(source, mesh, {"FLUN": "q"}, group="TOP").last["FLUN"]
    assert np.array_equal(flux.support.entities, mesh.cells_of("TOP"))
    np.testing.assert_allclose(flux.stored[:, 0], flux.support.positions()[:, 0])


@pytest.mark.parametrize(
    ("mesh", "words", "warning"),
    [
        (block(), ["TEMP=50", "--group", "TOP"], "no whole cell"),
        (plane(), ["TEMP=50", "--group", "TOP"], "no whole cell"),
        (block(), ["TEMP=50", "--group", "HALF"], None),
        (plate(), ["TEMP=50", "--group", "HALF"], None),
        (block(), ["SIEF_ELGA=1,2,3,4,5,6", "--gauss", "HEXA8=27"], "HEXA8=8"),
        (zoo(["TETRA10"]), ["SIEF_ELGA=1,2,3,4,5,6", "--gauss", "TETRA10=4"], "3D_SI"),
        (zoo(["TETRA10", "HEXA20"]), ["SIEF_ELGA=1,2,3,4,5,6"], None),
        (block(), ["FLUN=1", "--field", "T_EXT=2", "--field", "COEF_H=3"], "two results"),
        (plate(), ["FSUR_3D=1,2,3"], "shells"),
    ],
)
def test_warnings(hand, mesh, words, warning):
    said = hand(mesh, "--field", *words).err
    assert warning in said if warning else said == ""


@pytest.mark.parametrize("name", ["resu", "other"])
def test_new_faces_under_an_earlier_nodal_pressure_are_reported(hand, name):
    hand(block(["TOP"]), "--field", "PRES=5", "--onto", "node")
    words = "--field", "FLUN=1", "--group", "NX0", "--name", name, "--append"
    assert "loads the new faces too" in hand(None, *words).err


def test_a_film_without_its_fluid_is_reported(hand):
    hand(block(), "--field", "T_EXT=80", "--group", "TOP")
    assert "0 degrees" in hand(None, "--field", "COEF_H=3", "--append").err


def test_a_result_is_enriched_in_a_loop_on_the_users_own_mesh():
    mesh = block(["SIDE"], inward=True)
    load = rc.EvolChar(mesh)
    with pytest.warns(rc.ResuconvWarning):
        for inst, group in enumerate(["NZ1", "SIDE", "NZ1"]):
            rc.import_fields(None, mesh, {"PRES": 5}, group=group, inst=inst, into=load)
    forces = [pressure_force(step["PRES"]) for step in load]
    np.testing.assert_allclose(forces, [[0, 0, -30], [-60, 0, 0], [0, 0, -30]], atol=1e-12)
    assert all(step["PRES"].mesh is load.mesh for step in load)
    assert same_but_for_faces(load.mesh, mesh) and not same_but_for_faces(load.mesh, block(nz=3))


@pytest.mark.parametrize("with_mesh", [True, False])
def test_appending_a_load_carries_the_other_results_to_the_new_mesh(hand, with_mesh):
    mesh = block(["SIDE"], inward=True)
    hand(mesh, "--field", "SIGM_ELNO=X,Y,Z,0,0,0", "--name", "stress")
    again = mesh if with_mesh else None
    hand(again, "--field", "PRES=5", "--group", "NZ1", "--name", "top", "--append")
    hand(
        again,
        "--field",
        "PRES=5*Y",
        "--onto",
        "elno",
        "--group",
        "SIDE",
        "--name",
        "side",
        "--append",
    )
    assert pressure_force(written(result="top")) == pytest.approx([0, 0, -5 * A * B])
    assert pressure_force(written(result="side")) == pytest.approx([-5 * B**2 / 2 * C, 0, 0])
    stress = written("SIGM_ELNO", "stress")
    np.testing.assert_allclose(stress.stored[:, :3], stress.positions())
