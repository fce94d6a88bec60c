"""Tabulated functions, Python callables, fields of functions and lists of reals."""

import functools
import math

import numpy as np
import pytest

import resuconv as rc
from resuconv.field.functions.function_field import as_function
from tests.meshes import box, zoo

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


def test_extension_rules():
    make = functools.partial(rc.TabulatedFunction, "inst", [0, 1, 3], [10, 20, 0])
    assert make(left="constant", right="LINEAIRE")([-5, 0.5, 2, 4]).tolist() == [10, 15, 10, -10]
    assert make(left="linear", right="CONSTANT")(INST=[-1, 9], X=3).tolist() == [0, 0]
    assert make()([-1e-13, 3 + 1e-13]).tolist() == [10, 0]
    with pytest.raises(rc.InvalidError, match=r"not defined at INST = 3\.001.*set right"):
        make(left="CONSTANT")([-9, 3.001])
    with pytest.raises(rc.InvalidError, match="gives nan"):
        make()(math.nan)


def test_logarithmic_and_complex_interpolation():
    power = rc.TabulatedFunction("FREQ", [1, 100, 1000], [3, 3e4, 3e6], interpolation="log")
    assert power([2, 500]) == pytest.approx([12, 75e4], rel=1e-13)
    assert power([1, 100, 1000]).tolist() == [3, 3e4, 3e6]
    semi = rc.TabulatedFunction("X", [1, 100], [0, 2], interpolation=("LOG", "LIN"))
    assert semi(10) == pytest.approx(1)
    assert rc.TabulatedFunction("X", [2, 0], [2j, 2])(0.5) == 1.5 + 0.5j


@pytest.mark.parametrize(
    ("x", "y", "options", "message"),
    [
        ([0, 1, 1], [1, 2, 3], {}, "point 3 has 1.0 after 1.0"),
        ([0, 1], [1], {}, "one length"),
        ([0, 1], [1, math.nan], {}, "point 2.*not finite"),
        ([0, 1], [1, 2], {"interpolation": "LOG"}, "every x above 0"),
        ([0], [1], {"left": "LINEAIRE"}, "no slope"),
        ([0, 1], [1, 2], {"right": "far"}, "choose from EXCLU"),
    ],
)
def test_bad_points(x, y, options, message):
    with pytest.raises(rc.InvalidError, match=message):
        rc.TabulatedFunction("X", x, y, **options)


def in_place(x, inst):
    x += inst
    return x


@pytest.mark.parametrize(
    ("function", "expected"),
    [
        (lambda x, Inst: x * Inst, [6, 8]),
        (lambda X: math.sqrt(X + 5), [8**0.5, 3]),
        (lambda X, INST: 1 if X > 3 else INST, [2, 1]),
        (lambda X, Y: np.linalg.norm([X, Y]), [5, 32**0.5]),
        (lambda X, scale=10, inst=0: scale * X + inst, [32, 42]),
        (functools.partial(lambda x, y: x + y, y=100), [103, 104]),
        (in_place, [5, 6]),
        (lambda: 7, 7),
        (2.5, 2.5),
    ],
)
def test_callables(function, expected):
    x = np.array([3.0, 4.0])
    assert as_function(function)(X=x, Y=[4, 4], INST=2) == pytest.approx(expected)
    assert x.tolist() == [3, 4]


def test_a_callable_that_mixes_points_up_is_evaluated_point_by_point():
    with pytest.warns(rc.ResuconvWarning, match="point by point"):
        values = as_function(lambda X, Y: X / np.linalg.norm([X, Y]))(X=[3, 0], Y=[4, 1])
    assert values.tolist() == [0.6, 0]


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda X: math.log(X), "fails at X = 0: ValueError"),
        (lambda X: 1 / X, "gives inf at X = 0"),
        (lambda X: None, "gives None at X = 1"),
        (lambda X: (X, X), "not one number"),
        (lambda t: t, "needs a value for T.*time is named INST"),
        (math.sin, "does not name its arguments"),
        (np.sinc, "does not name its arguments"),
        ([1, 2], "not list"),
    ],
)
def test_bad_callables(function, message):
    with pytest.raises(rc.InvalidError, match=message):
        as_function(function)(X=[1, 0])


def test_later_assignments_win_and_gaps_are_not_invented():
    mesh = box()
    left, bottom = mesh.nodes_of("LEFT"), mesh.nodes_of("BOTTOM")
    source = rc.FunctionField(mesh, {"dx": "Y + INST", "DY": 1}, on="left")
    source.assign("BOTTOM", {"DX": "X"})
    with pytest.warns(rc.ResuconvWarning, match="DY has no function on 3 nodes"):
        field = source.evaluate(10)
    expected = np.full((mesh.n_nodes, 2), np.nan)
    expected[bottom, 1] = 0
    expected[left] = np.c_[mesh.points[left, 1] + 10, np.ones(len(left))]
    expected[bottom, 0] = mesh.points[bottom, 0]
    np.testing.assert_equal(field.values, expected)


def test_a_function_is_evaluated_only_where_it_holds():
    mesh = rc.Mesh([0.0, 1.0, 2.0])
    field = rc.FunctionField(mesh, {"T": "1 / X + Z"}).assign([0], {"T": 9}).evaluate()
    assert field["T"].tolist() == [9, 1, 0.5]


@pytest.mark.parametrize("location", ["cell", "gauss", "elno"])
def test_functions_in_cells(location):
    mesh = zoo(["TRIA3", "TETRA10", "HEXA8"], copies=2)
    source = rc.FunctionField(mesh, {"A": "X - 2 * Z * INST"}, location=location)
    field = source.assign([1, 4], {"A": "X - 6 * Z"}).evaluate(3)
    assert field.location == location
    np.testing.assert_allclose(field["A"], field.positions() @ [1, 0, -6], atol=1e-13)


def test_a_stated_gauss_rule():
    mesh = rc.Mesh([0.0, 2.0], {"SEG2": [[0, 1]]})
    rule = rc.GaussRule.standard(mesh.block("SEG2").type, 3)
    field = rc.FunctionField(mesh, {"A": "X"}, location="gauss", rule=rule).evaluate()
    assert sorted(field["A"]) == pytest.approx([1 - 0.6**0.5, 1, 1 + 0.6**0.5])


def test_real_list_gives_the_floats_that_one_would_type():
    assert rc.real_list(0, (1, 10)).tolist() == [float(f"{n}e-1") for n in range(11)]
    aster = rc.real_list(-1, ({"JUSQU_A": 0.2, "PAS": 0.4}, {"jusqu_a": 1, "NOMBRE": 2}))
    assert aster.tolist() == [-1, -0.6, -0.2, 0.2, 0.6, 1]
    assert rc.real_list(0, (math.pi, 7))[-1] == math.pi


@pytest.mark.parametrize(
    ("interval", "message"),
    [
        ((0, 3), "not after its start"),
        ((1, 0.1), "for a step, write"),
        ({"until": 1, "step": 0.3}, r"fits 3\.33333 times"),
        ({"until": 1, "step": 1e-300}, "past 10000000"),
        ({"until": 1, "step": 1, "count": 1}, "must be"),
        ((math.inf, 2), "finite"),
        (5, "must be"),
    ],
)
def test_bad_intervals(interval, message):
    with pytest.raises(rc.InvalidError, match=message):
        rc.real_list(0, interval)


def test_rules_go_by_cell_type_in_any_letter_case():
    square = rc.Mesh([[0, 0], [1, 0], [1, 1], [0, 1]], {"QUAD4": [[0, 1, 2, 3]]})
    rule = rc.GaussRule.standard("QUAD4", 1)
    field = rc.FunctionField(square, {"T": "X"}, location="gauss", rule={"quad4": rule})
    assert field.evaluate()["T"].tolist() == pytest.approx([0.5])
    with pytest.raises(rc.NotFoundError, match="nonsense"):
        rc.FunctionField(square, location="gauss", rule={"nonsense": rule})


@pytest.mark.parametrize("scope", ["local", "global"])
def test_a_function_made_in_a_loop_keeps_its_turn_of_the_loop(scope):
    field, names = rc.FunctionField(rc.Mesh([1.0, 1.0])), {}
    for node, k in enumerate((1.0, 2.0)):
        names["k"] = k
        local = lambda INST: k * INST  # noqa: B023, E731
        function = local if scope == "local" else eval("lambda INST: k * INST", names)
        field.assign([node], {"T": function})
    with pytest.warns(rc.ResuconvWarning, match="reads k, which changed"):
        assert field.evaluate(10.0)["T"].tolist() == [10, 20]
    assert field.evaluate(1.0)["T"].tolist() == [1, 2]
