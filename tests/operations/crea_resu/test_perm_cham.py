import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import resuconv as rc
from tests.meshes import box

pytestmark = pytest.mark.filterwarnings("error::resuconv.ResuconvWarning")


def beams(layout):
    """Beams along X, from {group: (y, z, length, cells)}."""
    points, cells, groups = [], [], {}
    for name, (y, z, length, count) in layout.items():
        groups[name] = len(cells) + np.arange(count)
        cells += [[len(points) + i, len(points) + i + 1] for i in range(count)]
        points += [(x, y, z) for x in np.linspace(0, length, count + 1)]
    return rc.Mesh(points, {"SEG2": cells}, cell_groups=groups)


def state(mesh, *, gauss=None, nodal=0.0, **options):
    result = rc.EvolNoli(mesh)
    result.add("DEPL", nodal, inst=0.0, location="node")
    if gauss is not None:
        result.add("VARI_ELGA", rc.Field(mesh, gauss, location="gauss", **options), inst=0.0)
    return result


def test_code_aster_case_zzzz131a():
    short, long = (2, 2), (3, 4)
    cases = {
        ("POU10", "POU42"): ((0, 0), short, 2.25e-3, (0, 4, 3)),
        ("POU11", "POU40"): ((3, 0), short, 3e-3, (0, 1, 0)),
        ("POU13", "POU41"): ((3, 3), short, 2.25e-3, (0, 4, -3)),
        ("POU20", "POU33"): ((5, 0), long, 2.25e-3, (0, -3, 2)),
        ("POU21", "POU32"): ((7, 0), long, 3e-3, (0, -7, 2)),
        ("POU23", "POU30"): ((7, 2), long, 2.25e-3, (0, -7, -2)),
    }
    before = beams({old: (*place, *size) for (old, _), (place, size, *_) in cases.items()})
    strain, plastic = np.zeros(before.n_nodes), np.zeros((before.n_cells, 3))
    for (old, _), (_, (length, _), tip, _) in cases.items():
        strain[before.nodes_of(old)] = tip / length
        plastic[before.cells_of(old)] = max(0, 0.99 * (tip / length - 7.5e-4))
    initial = state(before, gauss=0 * plastic)
    initial.add("DEPL", strain * before.points[:, 0], inst=3.0)
    initial.add("VARI_ELGA", rc.Field(before, plastic, location="gauss"), inst=3.0)
    places = {"POU30": (0, 0), "POU31": (2, 0), "POU32": (0, 2), "POU33": (2, 2)}
    places |= {"POU40": (4, 0), "POU41": (7, 0), "POU42": (4, 3), "POU43": (7, 3)}
    after = beams({n: (*at, *(long if n < "POU4" else short)) for n, at in places.items()})
    final = state(after, gauss=np.zeros((after.n_cells, 3)))
    moves = [rc.Move(*names, case[3], precision=1e-5) for names, case in cases.items()]
    moved = rc.perm_cham(initial, final, moves)
    assert moved.parameters == {"NUME_ORDRE": [1], "INST": [0.0]}
    for name, dx, v1 in [
        ("POU42", 1.125e-3, 3.7125e-4),
        ("POU40", 1.5e-3, 7.425e-4),
        ("POU33", 1.125e-3, 0),
        ("POU32", 1.5e-3, 2.475e-4),
        ("POU43", 0, 0),
        ("POU31", 0, 0),
    ]:
        nodes = after.nodes_of(name)
        assert moved.last["DEPL"]["DX"][nodes[len(nodes) // 2]] == pytest.approx(dx)
        np.testing.assert_allclose(moved.last["VARI_ELGA"].restrict(name).stored, v1, atol=1e-15)
    assert not final.last["DEPL"].values.any()
    assert not rc.perm_cham(initial, final, moves, inst=0.0).last["DEPL"].values.any()


def twin_boxes(random, shift, size=1.0):
    """Groups A and B = A + shift, with skin, their nodes and cells numbered at random."""
    one = box(3, 2, 2, size=(size,) * 3, skin=True)
    number = random.permutation(2 * one.n_nodes)
    points = np.empty((2 * one.n_nodes, 3))
    points[number] = np.concatenate([one.points, one.points + shift])
    cells, in_a = {}, []
    for key, block in one.blocks.items():
        order = random.permutation(2 * len(block))
        both = np.concatenate([block.connectivity, block.connectivity + one.n_nodes])
        cells[key] = number[both][order]
        in_a += list(order < len(block))
    return rc.Mesh(points, cells, cell_groups={"A": np.array(in_a), "B": ~np.array(in_a)})


@given(st.integers(0, 10**6), st.sampled_from([1.0, 1e-3]))
def test_a_swap_carries_each_value_to_the_translated_place(seed, size):
    random = np.random.default_rng(seed)
    shift = size * np.array([5, -2, 0.3])
    mesh = twin_boxes(random, shift, size)
    mesh.points += random.uniform(-1e-4, 1e-4, mesh.points.shape) * size
    result = state(mesh, nodal=mesh.points, gauss={"HEXA8": np.zeros((24, 8, 2, 3))})
    places = result.last["VARI_ELGA"].positions().reshape(24, 8, 2, 3)
    layers = np.array([[0], [100]])
    result.last["VARI_ELGA"] = rc.Field(mesh, {"HEXA8": places + layers}, location="gauss")
    moved = rc.perm_cham(result, result, [rc.Move("a", "b", shift), rc.Move("B", "A", -shift)])
    for name in ("DEPL", "VARI_ELGA"):
        for group, sign in (("A", 1), ("B", -1)):
            new, old = (each.last[name].restrict(group).stored for each in (moved, result))
            np.testing.assert_allclose(new, old + sign * shift, atol=3e-4 * size, rtol=0)


def test_cells_much_smaller_than_the_precision_and_a_slightly_wrong_translation():
    mesh = beams({"A": (0, 0, 1e-3, 10), "B": (1, 0, 1e-3, 10)})
    result = state(mesh, gauss=np.arange(20.0)[:, None])
    moved = rc.perm_cham(result, result, rc.Move("A", "B", (2e-4, 1, 0)))
    assert moved.last["VARI_ELGA"].stored.ravel().tolist() == [*range(10)] * 2


def test_coincident_cells_pair_one_to_one_in_sequence():
    groups = {"A": [0, 1, 2], "B": [3, 4, 5]}
    mesh = rc.Mesh([0.0, 1, 5, 6], {"SEG2": [[0, 1]] * 3 + [[2, 3]] * 3}, cell_groups=groups)
    result = state(mesh, gauss=np.arange(6.0)[:, None])
    with pytest.warns(rc.ResuconvWarning, match="on top of one another"):
        moved = rc.perm_cham(result, result, rc.Move("A", "B", (5, 0, 0)))
    assert moved.last["VARI_ELGA"].stored.ravel().tolist() == [0, 1, 2, 0, 1, 2]


@pytest.mark.parametrize(
    ("cells", "shift", "message"),
    [
        ([[3, 4], [4, 5]], -5, r"cell 0 \(from 0\), centred at 0.5,0,0.*5,0,0 would fit: it leads"),
        ([[3, 4], [5, 4]], 5, "cell 1 .*same sequence"),
        ([[3, 4], [3, 4]], 5, "No translation fits"),
        ([[3, 4]], 5, "one has 2 SEG2 cells and the other 1 SEG2"),
    ],
)
def test_a_failure_names_the_cell_and_the_way_out(cells, shift, message):
    mesh = rc.Mesh([0.0, 1, 2, 5, 6, 7], {"SEG2": [[0, 1], [1, 2], *cells]})
    mesh.cell_groups.update(A=[0, 1], B=np.arange(2, mesh.n_cells))
    with pytest.raises(rc.InvalidError, match=message):
        rc.perm_cham(state(mesh), state(mesh), rc.Move("A", "B", (shift, 0, 0)))


PAIR = beams({"A": (0, 0, 1, 1), "B": (1, 0, 1, 1)})
MOVE = rc.Move("A", "B", (0, 1, 0))


def test_components_go_by_name_and_points_by_place():
    usual = rc.GaussRule.standard("SEG2", 2)
    turned = rc.GaussRule("SEG2", usual.reference_nodes, usual.points[::-1], usual.weights)
    values = np.arange(8.0).reshape(2, 2, 2)
    initial = state(PAIR, gauss=values, components=["V2", "V1"], rule=turned)
    final = state(PAIR, gauss=np.full((2, 2, 3), 9.0), components=["V1", "V2", "V3"])
    with pytest.warns(rc.ResuconvWarning, match="only the final result has V3"):
        moved = rc.perm_cham(initial, final, MOVE)
    assert moved.last["VARI_ELGA"].stored.tolist() == [[9, 9, 9], [9, 9, 9], [3, 2, 9], [1, 0, 9]]


@pytest.mark.parametrize(
    ("final", "message"),
    [
        (state(PAIR), "final result has no field VARI_ELGA"),
        (state(PAIR, gauss=np.ones((2, 2))), "3 points .* but 2"),
        (state(PAIR, gauss=np.ones((2, 3, 2, 1))), "1 sub-point .* but 3 of 2"),
        (state(PAIR, gauss=np.ones((1, 3)), on="A"), "on one side only"),
        (rc.EvolNoli(PAIR), "must have one step"),
    ],
)
def test_fields_that_do_not_agree_are_refused(final, message):
    with pytest.raises(rc.ResuconvError, match=message):
        rc.perm_cham(state(PAIR, gauss=np.ones((2, 3))), final, MOVE)


def test_components_without_names_go_by_position():
    rods = beams({"A": (0, 0, 1, 1), "B": (1, 0, 1, 1)})
    result = state(rods, nodal=0.0)
    result.first["DEPL"] = rc.Field(rods, np.arange(8.0).reshape(4, 2), ["", ""])
    moved = rc.perm_cham(result, result, rc.Move("A", "B", (0, 1, 0)))
    assert moved.first["DEPL"].values.tolist() == [[0, 1], [2, 3]] * 2


def test_a_later_move_overwrites_with_a_warning():
    result = state(PAIR, nodal=[1.0, 2, 3, 4])
    with pytest.warns(rc.ResuconvWarning, match="overwrites"):
        moved = rc.perm_cham(result, result, [rc.Move("B", "B", (0, 0, 0)), MOVE])
    assert moved.last["DEPL"]["DX"].tolist() == [1, 2, 1, 2]
