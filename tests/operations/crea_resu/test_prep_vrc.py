import numpy as np
import pytest

import resuconv as rc
from tests.meshes import zoo

pytestmark = pytest.mark.filterwarnings("error::resuconv.ResuconvWarning")

PLATE = zoo(["QUAD4"])
STRIP = zoo(["TRIA3", "QUAD8"], copies=2)
STRIP.cell_groups.update(A=[0, 2], B=[1, 3])


def thermal(mesh, faces, **options):
    result = rc.EvolTher(mesh)
    values = np.broadcast_to(np.array(faces, float), (mesh.n_nodes, np.shape(faces)[-1]))
    result.add("TEMP", values, inst=0.0, order=4, **options)
    return result


def layers(result, group=None):
    field = result.first["TEMP"]
    return (field.restrict(group) if group else field)["TEMP"]


def test_code_aster_case_zzzz228a():
    shell = rc.Shell(0.1, 5)
    table = rc.Table({"INST": [0, 0, 10, 10], "EPAIS": [-0.05, 0.05] * 2, "TEMP": [-50, 50] * 2})
    line = rc.TabulatedFunction("EPAIS", [-0.05, 0.05], [-50, 50])
    first = [rc.prep_vrc1(PLATE, law, shell, inst=5) for law in (table, line, "1000 * EPAIS")]
    second = rc.prep_vrc2(thermal(PLATE, [0, -50, 50]), shell)
    expected = [-50, -40, -30, -30, -20, -10, -10, 0, 10, 10, 20, 30, 30, 40, 50]
    for result in (*first, second):
        np.testing.assert_allclose(layers(result), expected, atol=1e-12)
        (part,) = result.first["TEMP"].support.parts
        assert (part.points, part.subpoints) == (1, 15)
    assert (first[0].orders, second.orders) == ([1], [4])


@pytest.mark.parametrize(
    ("h", "faces", "young", "moment"),
    [(0.01, (50, 0, 100), 2e11, -2380.95238), (1, (0, -0.5, 0.5), 2e5, -0.23809523809524)],
)
def test_code_aster_cases_hsls01b_and_hpla100b(h, faces, young, moment):
    values = layers(rc.prep_vrc2(thermal(PLATE, faces), rc.Shell(h)))
    weighted = values @ (np.array([1, 4, 1]) / 6 * [-h / 2, 0, h / 2])
    assert -young * 1e-5 / 0.7 * h * weighted == pytest.approx(moment)
    assert values[0] == faces[1]


def test_code_aster_case_zzzz336a():
    values = layers(rc.prep_vrc2(thermal(PLATE, [35, 50, 20]), rc.Shell(0.1, 10)))
    np.testing.assert_allclose(values[[7, 14, 22]] - 20, [22.5, 15, 7.5])


def test_the_parabola_goes_through_the_means_over_all_nodes():
    faces = np.random.default_rng(0).uniform(0, 100, (STRIP.n_nodes, 3))
    shells = [rc.Shell(0.3, 1), rc.Shell(0.1, 2, groups="b")]
    field = rc.prep_vrc2(thermal(STRIP, faces), shells).first["TEMP"]
    heights = {3: [-2, 0, 2], 6: [-2, -1, 0, 0, 1, 2]}
    assert [(p.block, *p.ids, p.subpoints) for p in field.support.parts] == [
        (block, *each) for block in STRIP.blocks for each in ((0, 3), (1, 6))
    ]
    for part, values in zip(field.support.parts, field.arrays(), strict=True):
        means = faces[STRIP.blocks[part.block].connectivity[part.ids[0]]].mean(axis=0)
        expected = np.polyval(np.polyfit([0, -2, 2], means, 2), heights[part.subpoints])
        np.testing.assert_allclose(values.ravel(), expected)


def test_a_function_and_a_thickness_for_each_group():
    shells = [rc.Shell(2, groups="A"), rc.Shell(4, groups=["B"])]
    table = rc.Table({"INST": [0, 0, 4, 4], "EPAIS": [-2, 2] * 2, "TEMP": [0, 0, 40, 80]})
    heat = rc.prep_vrc1(STRIP, {"A": "INST + EPAIS", "B": table}, shells, inst=[1, 2])
    assert layers(heat, "A").tolist() == [0, 1, 2] * 2
    assert layers(heat, "B").tolist() == [10, 15, 20] * 2
    assert layers(heat[1:], "A").tolist() == [1, 2, 3] * 2
    functions = rc.FunctionField(STRIP, {"TEMP": 20}, location="cell", on="B")
    with pytest.warns(rc.ResuconvWarning, match="no function is given for 2 shell cells"):
        assert layers(rc.prep_vrc1(STRIP, functions, shells, inst=0)).tolist() == [20] * 6


def test_a_missing_face_takes_the_middle():
    shell = rc.Shell(1)
    assert layers(rc.prep_vrc2(thermal(PLATE, [5, np.nan, 9]), shell)).tolist() == [5, 5, 9]
    with pytest.warns(rc.ResuconvWarning, match="no TEMP_SUP"):
        heat = rc.prep_vrc2(thermal(PLATE, [1, 5], components=["TEMP_INF", "TEMP_MIL"]), shell)
    assert layers(heat).tolist() == [1, 5, 5]


def test_only_shells_get_values():
    mesh = zoo(["SEG2", "TRIA3", "TETRA4"])
    with pytest.warns(rc.ResuconvWarning, match="1 SEG2 cell, 1 TETRA4 cell|skin"):
        assert len(layers(rc.prep_vrc1(mesh, 20, rc.Shell(1), inst=0))) == 3
    meridian = rc.Mesh([[1, 0], [1, 2], [1, 1]], {"SEG3": [[0, 1, 2]]})
    assert layers(rc.prep_vrc1(meridian, "EPAIS", rc.Shell(2), inst=0)).tolist() == [-1, 0, 1]


def test_refusals():
    partial = rc.EvolTher(STRIP)
    partial.add("TEMP", np.ones((11, 3)), on="A", location="node", inst=0.0)
    assert len(layers(rc.prep_vrc2(partial, rc.Shell(1), groups="A"))) == 6
    depths = rc.Table({"INST": [0, 0], "EPAIS": [0, 1], "TEMP": [1, 2]})
    for message, call in {
        "no TEMP_MIL at node 3": lambda: rc.prep_vrc2(partial, rc.Shell(1)),
        "needs the real, nodal TEMP_MIL": lambda: rc.prep_vrc2(thermal(PLATE, [1]), rc.Shell(1)),
        "value for X": lambda: rc.prep_vrc1(PLATE, "X", rc.Shell(1), inst=0),
        "signed distance": lambda: rc.prep_vrc1(PLATE, depths, rc.Shell(1), inst=0),
        "runs from INST": lambda: rc.prep_vrc1(PLATE, depths, rc.Shell(1), inst=1),
        "instants that rise": lambda: rc.prep_vrc1(PLATE, 1, rc.Shell(1), inst=[1, 0]),
        "thickness": lambda: rc.Shell(0),
        "whole number": lambda: rc.Shell(1, 2.5),
    }.items():
        with pytest.raises(rc.ResuconvError, match=message):
            call()
