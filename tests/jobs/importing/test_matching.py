"""Coincident points, interpolation and nearest points, from Python."""

import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import Delaunay

import resuconv as rc
from resuconv.mesh.cell_types import CELL_TYPES
from resuconv.operations.mapping import sampling
from tests.jobs.importing.sources import grid, linear, result_of, shuffled, xyz
from tests.meshes import box, zoo

pytestmark = pytest.mark.filterwarnings("error::resuconv.ResuconvWarning")


def heat(source, mesh, **options):
    return rc.import_fields(source, mesh, {"TEMP": "T"}, **options).last["TEMP"]


def tetrahedra(seed=0):
    points = np.vstack([box(1, 1, 1).points, np.random.default_rng(seed).random((60, 3))])
    return rc.Mesh(points, {"TETRA4": Delaunay(points).simplices})


def cracked(nx=1, n=2):
    """Two boxes that touch at X = 1 and share no node; and which nodes are the second's."""
    one = box(nx, n, n)
    cells = one.blocks["HEXA8"].connectivity
    points = np.vstack([one.points, one.points + np.array([1, 0, 0])])
    mesh = rc.Mesh(points, {"HEXA8": np.vstack([cells, cells + one.n_nodes])})
    return mesh, np.arange(mesh.n_nodes) >= one.n_nodes


@given(st.integers(0, 999), st.sampled_from([1e-4, 1, 1e3]), st.sampled_from([0, 7, 3e3]))
def test_single_precision_is_coincident_at_any_scale_and_place(seed, size, shift):
    mesh = rc.Mesh((tetrahedra(seed).points + shift) * size)
    order = shuffled(mesh.n_nodes, seed)
    source = {"points": mesh.points[order].astype("f4"), "T": order}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*few digits")
        assert heat(source, mesh)["TEMP"].tolist() == list(range(mesh.n_nodes))


@pytest.mark.parametrize("gap", [1e-4, 0.02])
def test_round_coordinates_do_not_excuse_a_gap(gap):
    mesh = box(2, 4, 5)
    source = xyz(mesh.points.copy()) | {"T": linear(mesh.points)}
    mesh.points[7, 0] += gap
    with pytest.raises(rc.InvalidError, match=f"1 of 90 nodes .* distance of {gap}.*--method"):
        heat(source, mesh)
    assert np.array_equal(heat(source, mesh, max_distance=1.1 * gap)["TEMP"], source["T"])


@pytest.mark.parametrize("start", [100, 5e6])
def test_a_grid_of_whole_numbers_is_not_taken_for_rounded_nodes(start):
    source = {"X": start + np.arange(11.0), "T": np.arange(11.0)}
    mesh = rc.Mesh(start + np.array([0, 2.375, 6.625, 10]))
    with pytest.raises(rc.InvalidError, match="2 of 4 nodes"):
        heat(source, mesh)
    np.testing.assert_allclose(
        heat(source, mesh, method="interpolate")["TEMP"], [0, 2.375, 6.625, 10]
    )


@pytest.mark.parametrize("onto", ["node", "cell", "gauss", "elno"])
@pytest.mark.parametrize("swap", [False, True])
def test_a_linear_field_crosses_unrelated_meshes(onto, swap):
    warped = box(4, 3, 5)
    warped.points += 0.08 * np.sin(np.pi * warped.points).prod(axis=1, keepdims=True)
    source, target = (warped, tetrahedra()) if swap else (tetrahedra(), warped)
    field = heat(result_of(source, linear(source.points)), target, method="interpolate", onto=onto)
    assert field.location == onto and not field.support.is_partial
    np.testing.assert_allclose(field["TEMP"], linear(field.positions()), rtol=1e-13)


@pytest.mark.parametrize("name", [name for name, kind in CELL_TYPES.items() if kind.dimension])
def test_each_cell_type_carries_fields_of_its_degree(name):
    source, degree = zoo([name]), 2 if CELL_TYPES[name].parents else 1
    points = np.random.default_rng(0).dirichlet(np.ones(source.n_nodes), 30) @ source.points
    values = result_of(source, linear(source.points) ** degree)
    found = heat(values, rc.Mesh(points), method="interpolate")
    np.testing.assert_allclose(found["TEMP"], linear(points) ** degree, rtol=1e-12)


def test_out_of_reach_is_refused_extended_or_left_out():
    source, target = tetrahedra(), box(4, 1, 1, (2, 1, 1))
    values = result_of(source, linear(source.points))
    with pytest.raises(rc.InvalidError, match=r"8 of 20 nodes .* distance of 1\. .*--outside"):
        heat(values, target, method="interpolate")
    with pytest.raises(rc.InvalidError, match="4 of 20 nodes"):
        heat(values, target, method="interpolate", max_distance=0.6)
    extended = heat(values, target, method="interpolate", outside="extend")
    np.testing.assert_allclose(extended["TEMP"], linear(target.points.clip(0, 1)))
    with pytest.warns(rc.ResuconvWarning, match="8 of 20"):
        some = heat(values, target, method="interpolate", outside="skip")
    assert (np.isnan(some["TEMP"]) == (target.points[:, 0] > 1)).all()


def test_nearest_takes_the_nearest_within_the_spacing():
    source, target = box(7, 7, 7), tetrahedra(3)
    closest = np.linalg.norm(target.points[:, None] - source.points, axis=2).argmin(axis=1)
    for values in (
        result_of(source, linear(source.points)),
        {"points": source.points, "T": linear(source.points)},
    ):
        found = heat(values, target, method="nearest")["TEMP"]
        assert np.array_equal(found, linear(source.points)[closest])
        with pytest.raises(rc.InvalidError, match="--length-unit"):
            heat(values, rc.Mesh(1000 * target.points), method="nearest")


def test_nearest_reaches_just_beyond_a_face_as_on_a_curved_boundary():
    source = box(1, 1, 1)
    values = result_of(source, linear(source.points))
    slab = result_of(box(1, 1, 1, (1, 1, 0.2)), linear(source.points))
    assert heat(slab, rc.Mesh([[0.4, 0.4, -0.01]]), method="nearest")["TEMP"].tolist() == [20]
    with pytest.raises(rc.InvalidError, match="out of the source's reach"):
        heat(values, rc.Mesh([[0.4, 0.4, -0.7]]), method="nearest")


def test_a_source_in_millimetres_around_a_mesh_in_metres_is_suspect():
    source = box(2, 2, 2, (1000, 1000, 1000))
    values, target = result_of(source, linear(source.points / 1000)), tetrahedra()
    with pytest.warns(rc.ResuconvWarning, match="1000 times as large"):
        heat(values, target, method="interpolate")
    found = heat(values, target, method="interpolate", length_unit="mm:m")
    np.testing.assert_allclose(found["TEMP"], linear(target.points))


def test_a_pressure_goes_from_a_surface_to_the_skin():
    target = box(3, 3, 1, skin=True)
    points = np.vstack([[[0, 0], [0, 1], [1, 0], [1, 1]], np.random.default_rng(0).random((9, 2))])
    sheet = rc.Mesh(np.column_stack([points, [1.01] * 13]), {"TRIA3": Delaunay(points).simplices})
    source = result_of(sheet, linear(points))
    with pytest.raises(rc.InvalidError, match=r"9 of 9 cells .* 0\.01"):
        rc.import_fields(source, target, {"PRES": "T"}, method="interpolate")
    load = rc.import_fields(source, target, {"PRES": "T"}, method="interpolate", max_distance=0.02)
    assert load.kind == "EVOL_CHAR"
    assert np.array_equal(load.last["PRES"].support.entities, target.cells_of("TOP"))
    np.testing.assert_allclose(load.last["PRES"].stored[:, 0], linear(target.centres()[:9, :2]))


@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_scattered_points_are_triangulated(dimension, recwarn):
    mesh = rc.Mesh(
        box(3, 3, 3).points[:, :dimension] * 0.8 + tetrahedra().points[:64, :dimension] / 5
    )
    points = np.unique(tetrahedra(5).points[:, :dimension], axis=0)
    found = heat(xyz(points) | {"T": linear(points)}, mesh, method="interpolate")
    np.testing.assert_allclose(found["TEMP"], linear(mesh.points))
    assert any("triangulated" in str(each.message) for each in recwarn) == (dimension > 1)


def test_cell_values_are_averaged_between_cells_only():
    source = result_of(box(2, 1, 1), [10.0, 30.0], location="cell")
    target = box(4, 1, 1)
    found = heat(source, target, method="interpolate")["TEMP"]
    assert np.array_equal(found, np.repeat([10, 10, 20, 30, 30], 4))


@pytest.mark.parametrize("method", ["exact", "interpolate", "nearest"])
def test_the_lips_of_a_crack_keep_their_own_values(method):
    target, right = cracked()
    mesh, side = cracked() if method == "exact" else cracked(2, 3)
    source, nodes, _ = grid(mesh)
    source["T"] = 100.0 * side[nodes]
    np.testing.assert_allclose(heat(source, target, method=method)["TEMP"], 100 * right, atol=1e-9)


def test_coincident_nodes_are_told_apart_by_name_or_reported():
    mesh, right = cracked()
    order = shuffled(mesh.n_nodes)
    table = xyz(mesh.points[order]) | {"T": right[order] * 1.0}
    with pytest.raises(rc.InvalidError, match="9 such pairs"):
        heat(table, mesh)
    assert np.array_equal(heat(table | {"NOEUD": order + 1}, mesh)["TEMP"], right)
    whole = box(2, 2, 2, (2, 1, 1))
    for method, source in [("exact", whole), ("interpolate", box(3, 1, 1, (2, 1, 1)))]:
        with pytest.warns(rc.ResuconvWarning, match="18 nodes of the mesh coincide"):
            found = heat(result_of(source, linear(source.points)), mesh, method=method)
        np.testing.assert_allclose(found["TEMP"], linear(mesh.points), rtol=1e-13)
    with pytest.raises(rc.InvalidError, match="different values"):
        heat(result_of(mesh, right * 1.0), whole)


@pytest.mark.parametrize("location", ["gauss", "elno"])
def test_values_within_cells_follow_renumbered_cells(location):
    source, cells = box(2, 2, 2), shuffled(8)
    target = rc.Mesh(source.points, {"HEXA8": source.blocks["HEXA8"].connectivity[cells]})
    values = np.random.default_rng(0).random((8, 8))
    found = heat(result_of(source, values, location=location), target)
    assert np.array_equal(found.arrays()[0][:, :, 0], values[cells])


def test_plane_meshes_and_missing_axes():
    plane = rc.Mesh(tetrahedra().points[8:, :2])
    values = linear(plane.points)
    for columns in (
        xyz(plane.points),
        xyz(plane.points, "RZ"),
        xyz(plane.points) | {"Z": 0 * values + 4},
    ):
        assert np.array_equal(heat(columns | {"T": values}, plane)["TEMP"], values)
    solid, profile = box(), {"z": [0.0, 1.0], "T": [0.0, 8.0]}
    with pytest.raises(rc.InvalidError, match="no X, Y coordinate"):
        heat(profile, solid, method="interpolate")
    found = heat(profile, solid, method="interpolate", coordinates="z")
    np.testing.assert_allclose(found["TEMP"], 8 * solid.points[:, 2])


def test_node_names_and_numbers():
    labels = rc.Labels(names=np.array(["B", "N1", "A"]))
    found = heat(
        {"NOEUD": ["a", "B", "N1"], "T": [1, 2, 3]}, rc.Mesh([0, 1, 2], node_labels=labels)
    )
    assert found["TEMP"].tolist() == [2, 3, 1]
    mesh = rc.Mesh([0, 1, 2], node_labels=rc.Labels(numbers=np.array([30, 10, 20])))
    with pytest.warns(rc.ResuconvWarning, match="not the nodes' ranks"):
        assert heat({"node": [10, 20, 30], "T": [1, 2, 3]}, mesh)["TEMP"].tolist() == [3, 1, 2]


def test_weights_are_computed_once(monkeypatch):
    calls, search = [], sampling.search
    monkeypatch.setattr(sampling, "search", lambda *a: calls.append(a) or search(*a))
    sources = [result_of(tetrahedra(), np.full(68, step * 1.0)) for step in range(4)]
    fields = {"TEMP": "T", "IRRA": "T"}
    result = rc.import_fields(sources, box(), fields, method="interpolate", inst=range(4))
    assert len(calls) == 1
    np.testing.assert_allclose([step["IRRA"]["IRRA"].min() for step in result], range(4))
