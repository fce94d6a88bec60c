"""The conservative method, against MEDCoupling and closed forms."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import resuconv as rc
from tests.jobs.importing.sources import linear, xyz
from tests.jobs.importing.walls import (
    cylinder,
    flipped,
    imported,
    integral,
    joined,
    moved,
    sizes,
    slab,
    source_of,
    square,
    tube,
    with_skins,
)
from tests.meshes import box

pytestmark = pytest.mark.usefixtures("strict")
KINDS = ["TRIA3", "QUAD4", "TRIA6", "QUAD8", "QUAD9", "TRIA7", "POLYGON"]


def noise(count, seed=0):
    return np.random.default_rng(seed).uniform(1, 2, count)


@pytest.mark.parametrize("allowed", ["not covered|beyond the mesh|POLYGON"])
@pytest.mark.parametrize("shift", [0, 0.37])
@pytest.mark.parametrize("kinds", [("TRIA3", "QUAD4"), ("QUAD4", "TRIA3"), ("POLYGON", "POLYGON")])
def test_the_weights_are_those_of_medcoupling(mc, tmp_path, kinds, shift):
    source, target = moved(square(kinds[0], 7, 1), [shift, shift / 2, 0]), square(kinds[1], 4, 2)
    meshes = []
    for mesh in (source, target):
        rc.Mesh(mesh.points[:, :2], list(mesh.blocks.values())).write(tmp_path / "flat.med")
        meshes.append(mc.ReadMeshFromFile(str(tmp_path / "flat.med")))
    remapper = mc.MEDCouplingRemapper()
    remapper.prepare(*meshes, "P0P0")
    theirs = np.zeros((target.n_cells, source.n_cells))
    for row, areas in zip(theirs, remapper.getCrudeMatrix(), strict=True):
        row[list(areas)] = list(areas.values())
    series = rc.Result(source)
    for rank, values in enumerate(np.eye(source.n_cells)):
        series.add("q", values, location="cell", inst=float(rank))
    options = {"method": "conservative", "outside": "skip", "max_distance": 1e-9}
    ours = [s["FLUN"]["FLUN"] for s in rc.import_fields(series, target, "FLUN=q", **options)]
    np.testing.assert_allclose(np.nan_to_num(ours).T * sizes(target)[:, None], theirs, atol=1e-12)


@settings(max_examples=20)
@given(
    st.sampled_from(KINDS), st.sampled_from(KINDS), st.integers(0, 999), st.sampled_from([0, 0.15])
)
def test_totals_are_kept_between_random_meshes(first, second, seed, bulge):
    counts = np.random.default_rng(seed).integers(4, 12, 2)
    source, target = square(first, counts[0], seed), square(second, counts[1], seed + 1)
    for mesh in (source, target):
        mesh.points[:, 2] = bulge * np.sin(np.pi * mesh.points[:, :2]).prod(axis=1)
        mesh.points[:] = mesh.points[:, [2, 0, 1]] * 10.0 ** (seed % 5 - 2) + seed % 3
    values = noise(source.n_cells, seed)
    flux, _ = imported(source_of(source, q=values), target, "FLUN=q")
    assert integral(flux) == pytest.approx(values @ sizes(source), rel=1e-12)
    heat, _ = imported(source_of(source, T=7.0), target, "T_EXT=T")
    np.testing.assert_allclose(heat.stored, 7, rtol=1e-13)


@pytest.mark.parametrize("kind", KINDS)
def test_nodal_values_give_the_true_means(kind):
    source, target = square(kind, 3), square("TRIA3", 4, 5)
    nodal = source_of(source, "node", q=linear(source.points))
    totals = imported(nodal, flipped(target), "PRES=q")[1]["worst_step"]["source"]
    assert totals["moment"] == pytest.approx([-(10 + 3 / 4 - 2 / 3), 10 + 1 - 1 / 2, 0])
    flux, _ = imported(nodal, target, "FLUN=q")
    np.testing.assert_allclose(flux["FLUN"], linear(target.centres()), rtol=1e-12)
    if kind in ("TRIA6", "QUAD9"):
        flux, _ = imported(source_of(source, "node", q=source.points[:, 0] ** 2), target, "FLUN=q")
        assert integral(flux) == pytest.approx(1 / 3, rel=1e-12)


@pytest.mark.parametrize(("fine", "coarse"), [(200, 9), (8, 70)])
def test_on_a_pipe_a_pressure_stays_uniform_and_a_flux_keeps_its_total(fine, coarse):
    wall, pipe = cylinder(0.3, fine, 17), tube(0.3, 0.5, coarse, 5)
    source = source_of(wall, p=5.0, q=noise(wall.n_cells))
    pressure, _ = imported(source, pipe, "PRES=p", group="INNER")
    np.testing.assert_allclose(pressure.stored, 5, rtol=1e-13)
    flux, data = imported(source, pipe, "FLUN=q", group="INNER")
    assert integral(flux) == pytest.approx(noise(wall.n_cells) @ sizes(wall), rel=1e-12)
    assert (data["source_not_used"], data["target_not_covered"]) == (0, 0)


def disc(around, rings):
    radii, angles = np.meshgrid(
        np.linspace(0, 1, rings + 1), np.arange(around) * 2 * np.pi / around
    )
    points = np.column_stack([(radii * f(angles)).ravel() for f in (np.cos, np.sin, np.zeros_like)])
    first = np.arange(len(points)).reshape(around, -1)[:, :-1]
    second = np.roll(first, 1, axis=0)
    return rc.Mesh(
        points, {"QUAD4": np.stack([first, first + 1, second + 1, second], -1).reshape(-1, 4)}
    )


@pytest.mark.parametrize("swap", [False, True])
def test_the_slivers_between_two_faceted_rims_are_not_lost(swap):
    source, target = (disc(12, 3), disc(150, 50))[:: 1 if swap else -1]
    flux, data = imported(source_of(source, q=3.0), target, "FLUN=q")
    assert integral(flux) == pytest.approx(3 * sizes(source).sum(), rel=1e-12)
    assert data["source_not_used"] == 0 and flux.stored.min() > 0


def test_a_source_that_goes_on_beyond_a_round_group_is_cut_at_its_rim():
    source, target = moved(square("QUAD4", 90), [-1.5, -1.5, 0], 3), disc(12, 3)
    with pytest.warns(rc.ResuconvWarning, match="66.7% of the source's wall lies beyond"):
        flux, data = imported(source_of(source, q=3.0), target, "FLUN=q")
    np.testing.assert_allclose(flux.stored, 3, rtol=1e-3)
    assert data["worst_step"]["unused"]["heat_flow"] == pytest.approx(18, rel=1e-3)


def test_what_is_not_covered_is_refused_left_out_or_extended():
    source, target = source_of(moved(square("TRIA3", 3), 0, [0.4, 1, 1]), q=6.0), slab(3)
    with pytest.raises(rc.InvalidError, match=r"6 of 9 cells are not covered.*--translate"):
        imported(source, target, "FLUN=q", group="TOP")
    with pytest.warns(rc.ResuconvWarning, match="60.0% of the target is not covered"):
        flux, _ = imported(source, target, "FLUN=q", group="TOP", outside="skip")
    assert len(flux.stored) == 6 and integral(flux) == pytest.approx(2.4)
    with pytest.warns(rc.ResuconvWarning, match="totals differ by 150"):
        flux, _ = imported(source, target, "FLUN=q", group="TOP", outside="extend")
    np.testing.assert_allclose(flux.stored, np.full((9, 1), 6))


def test_long_strips_meet_a_fine_mesh():
    points = np.indices((201, 2)).reshape(2, -1).T / [200, 1]
    cells = 2 * np.arange(200)[:, None] + [0, 1, 3, 2]
    strips, fine = rc.Mesh(np.pad(points, ((0, 0), (0, 1))), {"QUAD4": cells}), square("QUAD4", 40)
    for source, target in ((strips, fine), (fine, strips)):
        flux, _ = imported(source_of(source, q=2.0), target, "FLUN=q")
        np.testing.assert_allclose(flux.stored, 2, rtol=1e-10)


def test_a_film_keeps_its_heat_flow():
    wall, pipe = cylinder(0.3, 40, 17), tube(0.3, 0.5, 9, 4)
    h, heat = noise(wall.n_cells) ** 8, 100 * noise(wall.n_cells, 1)
    fields = {"T_EXT": "T", "COEF_H": "h"}
    source = source_of(wall, h=h, T=heat)
    step = rc.import_fields(source, pipe, fields, group="INNER", method="conservative").last
    ours = step["COEF_H"].with_values(step["COEF_H"].values * (step["T_EXT"].values - 40))
    assert integral(ours) == pytest.approx(h * (heat - 40) @ sizes(wall), rel=1e-12)


def plate(count):
    """The plane square from X = 1 to 2, with its edges."""
    mesh = square("QUAD4", count)
    flat = rc.Mesh(mesh.points[:, :2] + [1, 0], list(mesh.blocks.values()))
    return with_skins(flat, TOP=flat.points[:, 1] == 1)


def line(count):
    """Along the top of a `plate`, looking at it."""
    points = np.column_stack([1 + np.linspace(0, 1, count + 1) ** 2, np.ones(count + 1)])
    return rc.Mesh(points, {"SEG2": np.arange(count)[:, None] + [0, 1]})


@pytest.mark.parametrize("axisymmetric", [False, True])
def test_edges_keep_their_heat_flow(axisymmetric):
    def flow(mesh, values):
        radii = 2 * np.pi * mesh.centres()[:, 0] if axisymmetric else 1
        return np.nansum(values * sizes(mesh) * radii)

    wall, values = line(23), noise(23) ** 6
    flux, data = imported(
        source_of(wall, q=values), plate(3), "FLUN=q", group="TOP", axisymmetric=axisymmetric
    )
    assert flow(flux.mesh, flux["FLUN"]) == pytest.approx(flow(wall, values), rel=1e-12)
    assert data["worst_step"]["source"]["heat_flow"] == pytest.approx(flow(wall, values))


@pytest.mark.parametrize("method", ["conservative", "interpolate"])
def test_a_plane_flow_in_one_layer_of_cells_loads_edges(method):
    band = square("QUAD4", 5)
    band.points[:] = band.points[:, [0, 2, 1]] * [1, 1, 0.01] + [1, 1, 0.2]
    pressure, data = imported(source_of(band, p=4.0), plate(3), "PRES=p", method, group="TOP")
    np.testing.assert_allclose(pressure.stored, 4)
    assert data["worst_step"]["source"]["force"] == pytest.approx([0, -4, 0])


@pytest.mark.parametrize("group", [(), "TOP", "NODES"])
def test_point_forces_keep_their_sum_and_their_moment(group):
    mesh, rng = slab(3), np.random.default_rng(0)
    mesh.node_groups["NODES"] = mesh.nodes_of("TOP")
    points, forces = rng.random((50, 3)) * [1, 1, 0], rng.normal(size=(50, 3))
    table = xyz(points) | xyz(forces, ["FX", "FY", "FZ"])
    field, _ = imported(table, mesh, "FORC_NODA=FX,FY,FZ", group=group, type="evol_char")
    ours = np.nan_to_num(field.values)
    np.testing.assert_allclose(ours.sum(axis=0), forces.sum(axis=0), rtol=1e-12)
    np.testing.assert_allclose(
        np.cross(mesh.points, ours).sum(axis=0), np.cross(points, forces).sum(axis=0)
    )
    with pytest.raises(rc.InvalidError, match="50 of the source's 50 forces are out of"):
        imported(table, mesh, "FORC_NODA=FX,FY,FZ", group=group, translate=(0, 0, 0.3))


@pytest.mark.parametrize("counts", [(9, 2), (2, 7), (5, 6)])
def test_cell_averages_keep_the_integral_in_a_volume(counts):
    source, target = (box(n, n + 1, n) for n in counts)
    source.points += 0.05 * np.sin(np.pi * source.points).prod(axis=1, keepdims=True)
    values = noise(source.n_cells) ** 10
    heat, _ = imported(source_of(source, T=values), target, "TEMP=T", onto="cell")
    assert integral(heat) == pytest.approx(values @ sizes(source), rel=1e-4)
    heat, _ = imported(
        source_of(source, "node", T=linear(source.points)), target, "TEMP=T", onto="cell"
    )
    np.testing.assert_allclose(heat["TEMP"], linear(target.centres()), atol=0.1)
    force, _ = imported(source_of(source, f=values), target, "FVOL_3D=f,0,0")
    assert integral(force)[0] == pytest.approx(values @ sizes(source), rel=1e-12)


@pytest.mark.parametrize("name", ["TEMP", "IRRA"])
def test_a_field_that_code_aster_reads_on_nodes_alone_goes_there(name):
    source, target = box(5, 6, 5), box(3, 4, 3)
    values = source_of(source, T=noise(source.n_cells))
    field, _ = imported(values, target, f"{name}=T")
    assert field.location == "node"
    np.testing.assert_allclose(
        field[name], imported(values, target, f"{name}=T", onto="node")[0][name]
    )


def test_a_volume_without_patches_loads_a_skin_from_its_boundary():
    fluid = box(5, 4, 2)
    values = np.where(fluid.centres()[:, 2] < 0.5, noise(fluid.n_cells), 99)
    flux, _ = imported(source_of(fluid, q=values), slab(3), "FLUN=q", group="TOP")
    assert integral(flux) == pytest.approx(values[values < 99].mean(), rel=1e-12)


def test_what_has_no_overlaps_is_refused():
    mesh = square("QUAD4", 3)
    with pytest.raises(rc.InvalidError, match=r"only points.*--method nearest"):
        imported(xyz(mesh.points) | {"q": noise(16)}, slab(), "FLUN=q", group="TOP")
    with pytest.raises(rc.InvalidError, match=r"two faces at .* look the same way"):
        imported(source_of(joined(mesh, mesh), q=1.0), slab(), "FLUN=q", group="TOP")


def test_overlaps_are_computed_once_and_report_progress():
    series, calls = rc.Result(square("QUAD4", 4)), []
    for instant in range(3):
        series.add("q", noise(16, instant), location="cell", inst=float(instant))
    options = {"group": "TOP", "method": "conservative", "progress": lambda *n: calls.append(n)}
    assert len(rc.import_fields(series, slab(), {"FLUN": "q", "PRES": "q"}, **options)) == 3
    assert calls == [(1, 1)]
