import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import resuconv as rc
from resuconv.mesh.cell_types import CELL_TYPES
from resuconv.mesh.shape_functions import shape_gradients
from tests.meshes import box, zoo

pytestmark = pytest.mark.filterwarnings(
    "error::resuconv.ResuconvWarning", "ignore:.*19 of the 27 points"
)

SCHEMES = [
    (name, count)
    for name, counts in {
        "TRIA6": (1, 3, 4, 6, 7),
        "QUAD8": (1, 2, 4, 9, 16),
        "TETRA10": (1, 4, 5, 15),
        "PYRA13": (1, 5, 27),
        "PENTA15": (1, 6, 8, 21),
        "HEXA20": (1, 8, 27, 64),
    }.items()
    for count in counts
]


def numbered(mesh, rule, name="VARI_ELGA", result=None):
    """A field that holds the number of each Gauss point."""
    values = np.arange(mesh.n_cells * len(rule), dtype=float).reshape(mesh.n_cells, -1)
    result = result or rc.EvolNoli(mesh)
    result.add(name, rc.Field(mesh, values, rule=rule), inst=0.5, order=7)
    return result


def shown(split, name="VARI_ELGA"):
    """The one value on the nodes of each sub-cell."""
    values = split.first[name].values[:, 0]
    each = [values[block.connectivity] for block in split.mesh.blocks.values()]
    assert all((rows == rows[:, :1]).all() for rows in each)
    return np.concatenate([rows[:, 0] for rows in each])


def reference(name):
    kind = CELL_TYPES[name]
    return rc.Mesh(kind.reference_nodes, {name: [range(kind.nodes)]})


def measures(mesh):
    """Signed, and with a positive Jacobian at every integration point."""
    each = []
    for block in mesh.blocks.values():
        rule = rc.GaussRule.standard(block.type)
        gradients = shape_gradients(block.type, rule.points)
        jacobians = np.linalg.det(gradients @ mesh.points[block.connectivity][:, None])
        assert (jacobians > 0).all()
        each.append(jacobians @ rule.weights)
    return np.concatenate(each)


@pytest.mark.parametrize(("name", "count"), SCHEMES)
def test_pieces_fill_the_cell_around_their_own_points(name, count):
    rule = rc.GaussRule.standard(name, count)
    split = rc.ecla_pg(numbered(reference(name), rule), shrink=1)
    assert measures(split.mesh).sum() == pytest.approx(measures(reference(name)).sum())
    assert (type(split), split.parameters) == (rc.EvolNoli, {"NUME_ORDRE": [7], "INST": [0.5]})
    nodes = np.concatenate([block.connectivity.ravel() for block in split.mesh.blocks.values()])
    assert sorted(nodes) == list(range(split.mesh.n_nodes))
    owners = shown(split).astype(int)
    assert set(owners) == set(range(7, 15) if (name, count) == ("PYRA13", 27) else range(count))
    # In barycentric terms, where the reference cell has no favoured corner.
    corners = rule.type.reference_nodes[: rule.type.corners]
    metric = np.linalg.cholesky(np.linalg.inv(np.cov(corners.T)))
    centres = np.array([split.mesh.centres()[owners == i].mean(0) for i in np.unique(owners)])
    gaps = np.linalg.norm((rule.points[np.unique(owners), None] - centres) @ metric, axis=2)
    assert gaps.argmin(axis=1).tolist() == list(range(len(gaps)))


@pytest.mark.parametrize(("name", "count"), SCHEMES)
def test_medcoupling_finds_the_pieces_positive_and_whole(mc, tmp_path, name, count):
    mesh = zoo([name], copies=2)
    rc.ecla_pg(numbered(mesh, rc.GaussRule.standard(name, count)), shrink=1).write(
        tmp_path / "split.med"
    )
    mesh.write(tmp_path / "whole.med")
    pieces, whole = (
        mc.ReadMeshFromFile(str(tmp_path / file)).getMeasureField(False).getArray().toNumPyArray()
        for file in ("split.med", "whole.med")
    )
    assert pieces.min() > 0
    assert pieces.sum() == pytest.approx(whole.sum())


@given(st.sampled_from(SCHEMES), st.integers(0, 10**6))
def test_any_reference_cell_and_point_sequence_shows_the_same(scheme, seed):
    random, usual = np.random.default_rng(seed), rc.GaussRule.standard(*scheme)
    order = random.permutation(len(usual))
    turn = np.linalg.qr(random.normal(size=(usual.type.dimension,) * 2))[0] * 3
    other = rc.GaussRule(
        usual.type, usual.reference_nodes @ turn + 1, usual.points[order] @ turn + 1, usual.weights
    )
    mesh = zoo(scheme[:1])
    split = rc.ecla_pg(numbered(mesh, other, "VAEX_ELGA", numbered(mesh, usual)))
    assert order[shown(split, "VAEX_ELGA").astype(int)].tolist() == shown(split).tolist()


@pytest.mark.parametrize(
    ("shift", "values", "corners"),
    [
        (0, [31.128676241524602, 25.0385062977752, 24.144079106775202, 27.4087383539249], 0),
        (2, [30.7425, 33.905, 29.4605555555556, 28.7938888888889, 31.2272222222222], 1),
    ],
)
def test_code_aster_case_zzzz306c(shift, values, corners):
    # Code_Aster's corners 1, 2, 3, 4 are MED's 1, 3, 2, 4.
    points = np.vstack([np.zeros(3), np.eye(3)]) + np.array([shift, 0, 0])
    mesh = rc.Mesh(points, {"TETRA4": [[0, 2, 1, 3]]})
    x, y, z = rc.Field(mesh, [values], location="gauss").positions().T
    stress = 2 * (x + 0.2) + 5 * (y + 1.2) ** 2 + 7.3 * (z + 1.85)
    np.testing.assert_allclose(stress, values, rtol=1e-13)
    result = rc.EvolElas(mesh)
    result.add("SIEF_ELGA", [stress], components="SIXX", inst=0.0)
    split = rc.ecla_pg(result, shrink=1)
    touching = [abs(split.mesh.points - points[i]).sum(axis=1).argmin() for i in (2, 1, 0, 3)]
    np.testing.assert_allclose(split.first["SIEF_ELGA"]["SIXX"][touching], values[corners:])
    assert split.mesh.n_cells == 4 + 2 * corners


def test_shrink_groups_and_steps():
    result = numbered(box(2, 1, 1), rc.GaussRule.standard("HEXA8"))
    result.add("DEPL", 0.0, inst=1.0)
    split = rc.ecla_pg(result)
    assert (split.orders, split.fields) == ([7], ["VARI_ELGA"])
    np.testing.assert_allclose(measures(split.mesh), 0.9**3 / 16)
    np.testing.assert_allclose(split.mesh.centres(), rc.ecla_pg(result, shrink=1).mesh.centres())
    assert shown(split)[split.mesh.cells_of("LEFT")].tolist() == list(range(8))
    assert shown(rc.ecla_pg(result, groups="left")).tolist() == list(range(8))


@pytest.mark.parametrize("opening", [0, 0.01, 0.3])
@pytest.mark.parametrize("start", [0, 1])
def test_min_size_opens_joints(opening, start):
    corners = np.array([[0, 0], [4, 0], [4, opening], [0, opening]]) @ [[0.6, 0.8], [-0.8, 0.6]]
    mesh = rc.Mesh(corners, {"QUAD4": [np.roll(range(4), start)]})
    split = rc.ecla_pg(numbered(mesh, rc.GaussRule.standard("QUAD4", 1)), shrink=0.5, min_size=0.1)
    np.testing.assert_allclose(measures(split.mesh), 0.25 * 4 * max(opening, 0.1))


def test_what_is_left_out_is_reported():
    result = rc.EvolNoli(zoo(["SEG2", "QUAD4", "TETRA4"]))
    values = {"SEG2": np.ones((1, 3)), "QUAD4": np.ones((1, 4, 3, 1)), "TETRA4": np.ones((1, 4))}
    result.add("SIEF_ELGA", values, inst=0.0)
    result.add("EPSI_ELGA", {"TETRA4": np.ones((1, 5))}, inst=0.0)
    with pytest.warns(rc.ResuconvWarning) as caught:
        split = rc.ecla_pg(result)
    assert (split.fields, split.mesh.n_cells) == (["SIEF_ELGA"], 4)
    for warning, words in zip(caught, ["SEG2", "sub-points", "cuts otherwise"], strict=True):
        assert words in str(warning.message)
    assert rc.ecla_pg(result, fields="epsi_elga").mesh.n_cells == 6
    with pytest.raises(rc.InvalidError, match="cannot split EPSI_ELGA"):
        rc.ecla_pg(result, fields=["SIEF_ELGA", "EPSI_ELGA"])
    with pytest.raises(rc.InvalidError, match="12 points that no scheme suits"):
        rc.ecla_pg(numbered(zoo(["TRIA6"]), rc.GaussRule.standard("TRIA6", 12)))


@pytest.mark.parametrize("file", ["tutorial_3.01.med", "plexu09a.19", "box_profile.rmed"])
def test_real_files_keep_their_extreme_values(corpus, recwarn, file):
    results = rc.read_all(corpus / "med" / file)
    found = [(r, n) for r in results if len(r) for n in r.last if r.last[n].location == "gauss"]
    assert found
    for result, name in found:
        field, split = result.last[name], rc.ecla_pg(result, fields=name).last[name]
        parts = zip(field.support.parts, field.arrays(), strict=True)
        kept = [a[:, 7:15] if (p.block, p.points) == ("PYRA13", 27) else a for p, a in parts]
        assert split.values[:, 0].max() == max(array[:, :, 0].max() for array in kept)
        assert measures(split.mesh).min() > 0


def test_points_without_a_place_are_code_asters_if_the_name_says_elga():
    square = rc.Mesh([[0, 0], [1, 0], [1, 1], [0, 1]], {"QUAD4": [[0, 1, 2, 3]]})
    nowhere = rc.GaussRule("QUAD4", np.zeros((4, 2)), np.zeros((4, 2)), np.ones(4))
    result, field = rc.Result(square), rc.Field(square, [[1.0, 2, 3, 4]], rule=nowhere)
    result.add("SIEF_ELGA_DEPL", field, inst=0.0)["SIGM_ELNO_DEPL"] = field
    with pytest.warns(rc.ResuconvWarning) as caught:
        split = rc.ecla_pg(result, shrink=1)
    assert ["are assumed" in str(each.message) for each in caught] == [False, True]
    assert split.fields == ["SIEF_ELGA_DEPL"]
    values = split.first["SIEF_ELGA_DEPL"]["X1"]
    at_corners = [
        values[np.isclose(split.mesh.points, p).all(axis=1)].item() for p in square.points
    ]
    assert at_corners == [1, 2, 3, 4]


def test_a_joint_as_code_aster_stores_it_is_cut_in_halves():
    joint = rc.Mesh([[0, 0], [4, 0], [4, 0], [0, 0]], {"QUAD4": [[0, 1, 2, 3]]})
    rule = rc.GaussRule("QUAD4", [[-1, 0], [1, 0], [0, 0], [0, 0]], [[0.6, 0], [-0.6, 0]], [1, 1])
    result = rc.Result(joint)
    result.add("OPENING", rc.Field(joint, [[3.0, 1.0]], rule=rule), inst=0.0)
    split = rc.ecla_pg(result, shrink=1, min_size=0.1)
    assert split.mesh.centres()[:, 0] == pytest.approx(split.first["OPENING"]["X1"][::4])
    assert np.ptp(split.mesh.points[:, 1]) == pytest.approx(0.1)
