"""A user's Python function is called during the operation, never when the values are loaded."""

import numpy as np
import pytest

import resuconv as rc

PLATE = rc.Mesh(
    [[0, 0], [1, 0], [0, 1]],
    {"SEG2": [[0, 1]], "TRIA3": [[0, 1, 2]]},
    cell_groups={"EDGE": [0], "FACE": [1]},
)


def affe(function):
    return rc.affe(rc.EvolTher(PLATE), "TEMP", lambda X, INST: X + function(INST), inst=[1, 2])


def nodal_force(function):
    return rc.conv_char(rc.NodalForce([0], fx=function), PLATE, inst=[1, 2])


def edge_force(function):
    return rc.conv_char(rc.EdgeForce("EDGE", fx=function), PLATE, inst=[1, 2])


def plane_wave(function):
    material = {"young": 1, "poisson": 0.25, "density": 1}
    wave = rc.PlaneWave("EDGE", wave="P", direction=(0, 1), signal=function, distance=0, **material)
    return rc.conv_char(wave, PLATE, inst=[1, 2])


def layers(function):
    return rc.prep_vrc1(PLATE, function, rc.Shell(0.1, groups="FACE"), inst=[1, 2])


def ground(function):
    modes = rc.ModeMeca(PLATE)
    modes.add("DEPL", np.ones((3, 2)), nume_mode=1)
    motion = rc.TranGene.from_arrays(inst=[1, 2], depl=[[0], [0]], acce=[[0], [0]], basis=modes)
    return rc.restore(motion, fields="ACCE_ABSOLU", ground=[(function, (1, 0, 0))])


@pytest.mark.parametrize("operation", [affe, nodal_force, edge_force, plane_wave, layers, ground])
def test_a_variable_that_changes_afterwards_leaves_the_values_alone(operation):
    factor = 1.0
    result = operation(lambda INST: factor * INST)
    factor = 5.0
    (name,) = result.fields
    expected = operation(lambda INST: 1.0 * INST).last[name].stored
    assert abs(expected).max() > 0
    np.testing.assert_allclose(result.last[name].stored, expected)
