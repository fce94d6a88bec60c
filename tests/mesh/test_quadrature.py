import itertools
from math import factorial, prod

import h5py
import numpy as np
import pytest

import resuconv as rc
from resuconv.mesh.cell_types import CELL_TYPES
from resuconv.mesh.gauss_tables import RULES

DEGREES = {
    "SEG2": {2: 3, 3: 5, 4: 7},
    "TRIA3": {3: 2, 4: 3, 6: 4, 7: 5, 12: 6},
    "QUAD4": {2: 1, 4: 3, 9: 5, 16: 7},
    "TETRA4": {4: 2, 5: 3, 15: 5},
    "PYRA5": {5: 2, 6: 2, 27: 3},
    "PENTA6": {6: 2, 8: 3, 21: 5},
    "HEXA8": {8: 3, 27: 5, 64: 7},
}
CASES = [(name, *each) for name, rules in DEGREES.items() for each in rules.items()]


def integral(shape, powers):
    """Of a monomial over the reference cell."""
    simplex = prod(map(factorial, powers)) / factorial(sum(powers) + len(powers))
    if shape in ("triangle", "tetrahedron"):
        return simplex
    if shape == "pyramid":
        return 0 if powers[0] % 2 or powers[1] % 2 else 4 * simplex
    if shape == "wedge":
        return integral("segment", powers[:1]) * integral("triangle", powers[1:])
    return prod(0 if power % 2 else 2 / (power + 1) for power in powers)


def test_every_rule_is_checked():
    assert {(CELL_TYPES[name].shape, count) for name, count, _ in CASES} == set(RULES)


@pytest.mark.parametrize(("name", "count", "degree"), CASES)
def test_polynomials_are_integrated_exactly(name, count, degree):
    rule = rc.GaussRule.standard(name, count)
    assert len(rule) == count
    # That rule's constants have nine digits.
    tolerance = 1e-8 if (name, count) == ("PYRA5", 27) else 1e-13
    for powers in itertools.product(range(degree + 1), repeat=rule.type.dimension):
        if sum(powers) <= degree:
            found = rule.weights @ np.prod(rule.points**powers, axis=1)
            assert found == pytest.approx(integral(rule.type.shape, powers), abs=tolerance)


def test_four_points_along_an_axis_start_with_the_inner_pair():
    inner, outer = 0.339981043584856, 0.861136311594053
    along = [-inner, inner, -outer, outer]
    np.testing.assert_allclose(rc.GaussRule.standard("HEXA8", 64).points[:4, 2], along)
    np.testing.assert_allclose(rc.GaussRule.standard("SEG2", 4).points[:, 0], -np.array(along))


@pytest.mark.parametrize(
    ("file", "localization", "name"),
    [
        ("tutorial_3.01.med", "P13_____FPG27", "PYRA13"),
        ("tutorial_3.01.med", "T10_____FPG5", "TETRA10"),
        ("tutorial_3.01.med", "H20_____FPG8", "HEXA20"),
        ("rings.rmed", "TE4_____FPG4", "TETRA4"),
        ("box_profile.rmed", "HE8_____FPG8", "HEXA8"),
        ("static_line_cantilever_code_aster.rmed", "SE2_____FPG3", "SEG2"),
    ],
)
def test_rules_are_those_that_code_aster_stores(corpus, file, localization, name):
    with h5py.File(corpus / "med" / file) as med:
        (stored,) = (group for key, group in med["GAUSS"].items() if key.startswith(localization))
        rule = rc.GaussRule.standard(name, len(stored["VAL"]))
        np.testing.assert_allclose(rule.points.T.ravel(), stored["GAU"], atol=1e-14)
        np.testing.assert_allclose(rule.weights, stored["VAL"], atol=1e-14)
        np.testing.assert_allclose(rule.reference_nodes.T.ravel(), stored["COO"], atol=1e-14)
