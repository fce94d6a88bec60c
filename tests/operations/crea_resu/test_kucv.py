import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import resuconv as rc
from tests.operations.dynamics.models import line, stacked, tridiagonal

MESH = line(4)
U, V = np.random.default_rng(0).normal(size=(2, 3, 4, 2))
K = np.kron(tridiagonal(4, 1e5), [[1, 0.2], [0.3, 2]])
C = np.kron(tridiagonal(4, 50), [[1, 0], [0.5, 3]])


def transient():
    result = rc.DynaTrans(MESH)
    for rank, (u, v) in enumerate(zip(U, V, strict=True)):
        result.add("DEPL", u, inst=rank / 10)["VITE"] = v
    return result


def permuted(dense, sequence=range(8), **options):
    sequence = np.array(sequence)
    names = np.array(["DX", "DY"])[sequence % 2]
    numbering = rc.Numbering(MESH, names, nodes=sequence // 2, **options)
    return rc.AssembledMatrix(dense[np.ix_(sequence, sequence)], numbering, name="m")


def dense_load():
    return (U.reshape(3, 8) @ K.T + V.reshape(3, 8) @ C.T).reshape(U.shape)


@given(st.permutations(range(8)), st.permutations(range(8)))
def test_kucv_is_the_dense_product_whatever_the_numberings(first, second):
    load = rc.kucv(transient(), stiffness=permuted(K, first), damping=permuted(C, second))
    assert_allclose(stacked(load, "DEPL"), dense_load())
    assert load.references.at(1).names == ("m", "", "m")


def test_kucv_stores_the_requested_instants_in_their_sequence():
    load = rc.kucv(transient(), damping=permuted(C), inst=[0.20000001, 0], type="evol_char")
    assert load.parameters == {"NUME_ORDRE": [1, 2], "INST": [0.20000001, 0]}
    assert (type(load), load.first["FORC_NODA"].components) == (rc.EvolChar, ("DX", "DY"))
    assert_allclose(load.first["FORC_NODA"].values.ravel(), C @ V[2].ravel())


def test_multipliers_count_as_zero_and_eliminated_rows_give_zero():
    numbering = rc.Numbering(
        MESH, ["LAGR", "DX", "DX", "DZ"], nodes=[-1, 2, 0, 0], eliminated=[0, 0, 1, 0]
    )
    matrix = rc.AssembledMatrix(np.arange(16.0).reshape(4, 4), numbering)
    with pytest.warns(rc.ResuconvWarning, match=r"no value for 1 of the equations \(DZ\)"):
        load = rc.kucv(transient(), damping=matrix).first["DEPL"]
    v0, v2, nothing = V[0, 0, 0], V[0, 2, 0], [np.nan] * 2
    assert_allclose(load.values, [[0, 13 * v2 + 14 * v0], nothing, [5 * v2 + 6 * v0, 0], nothing])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"inst": [0.1, 0.15]}, "no step with INST = 0.15"),
        ({"inst": 0.1, "precision": 1, "criterion": "ABSOLU"}, "3 steps"),
        ({"inst": [0.1, 0.1]}, "more than once"),
        ({"type": "evol_ther"}, "DYNA_TRANS or EVOL_CHAR"),
        ({"damping": None}, "give damping"),
        ({"damping": C}, "AssembledMatrix"),
        ({"stiffness": permuted(K, range(7))}, "same degrees of freedom"),
        ({"damping": rc.AssembledMatrix(np.eye(5), rc.Numbering(line(5), "DX"))}, "does not fit"),
        ({"damping": rc.AssembledMatrix(np.eye(4), rc.Numbering(MESH, "DZ"))}, "in common"),
    ],
)
def test_kucv_refuses(options, message):
    with pytest.raises(rc.ResuconvError, match=message):
        rc.kucv(transient(), **{"damping": permuted(C)} | options)


def test_a_field_missing_at_a_step_is_not_borrowed():
    result = transient()
    del result.last["VITE"]
    with pytest.raises(rc.NotFoundError, match=r"order 3 .* no field 'VITE'"):
        rc.kucv(result, damping=permuted(C))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"components": ["DX", "dx"], "nodes": [1, 1]}, "equations 1 and 2 .* both DX of node 2"),
        ({"components": "DX", "nodes": [4]}, "out of range"),
        ({"components": "DX", "nodes": [-1]}, "at least one"),
        ({"components": ["DX", "DY"], "nodes": [0, 1, 2]}, "for each equation"),
        ({"components": "DX", "eliminated": [0, 2]}, "for each equation"),
    ],
)
def test_a_numbering_is_checked(options, message):
    with pytest.raises(rc.InvalidError, match=message):
        rc.Numbering(MESH, **options)


def test_conv_resu_excludes_by_name_on_a_plane_beam():
    source = rc.EvolChar(line(2))
    source.add("FORC_NODA", [[1, 2, 3], [4, 5, 6]], components=["FX", "FY", "MZ"], inst=1.0)
    load = rc.conv_resu(source, "forc_noda", coef=-2, exclude="drz").last["DEPL"]
    assert (load.components, load.values.tolist()) == (
        ("DX", "DY", "DRZ"),
        [[-2, -4, 0], [-8, -10, 0]],
    )
    with pytest.raises(rc.NotFoundError, match="no component 'DZ'"):
        rc.conv_resu(source, "FORC_NODA", exclude="DZ")


@pytest.mark.parametrize("names", [["", ""], ["DX", "FX"]])
def test_components_that_name_one_equation_twice_are_refused(names):
    source = rc.DynaTrans(line(2))
    source.add("DEPL", [[1, 2], [3, 4]], components=names, inst=1.0)
    with pytest.raises(rc.InvalidError, match="a name of its own"):
        rc.conv_resu(source, "DEPL")


def test_conv_resu_goes_onto_the_target_numbering():
    numbering = rc.Numbering(MESH, "DY", nodes=[3, 1])
    with pytest.warns(rc.ResuconvWarning, match="6 values a step have no equation"):
        load = rc.conv_resu(transient(), "VITE", numbering=numbering, inst=0.1, type="EVOL_CHAR")
    assert_allclose(load.last["FORC_NODA"]["DY"], [np.nan, V[1, 1, 1], np.nan, V[1, 3, 1]])


def test_a_travelling_wave_delays_the_interface_by_whole_steps():
    mesh = rc.Mesh([0.0, 1.0, 2.5, 3.0, 9.0], node_groups={"SOIL": [0, 1, 2, 3]})
    source = rc.DynaTrans(mesh)
    for rank in range(5):
        source.add("DEPL", np.full(5, 10.0 + rank), inst=rank / 10)
    wave = {"interface": "SOIL", "direction": (2, 0, 0), "origin": (0, 0, 0), "speed": 10}
    values = stacked(rc.conv_resu(source, "DEPL", **wave), "DEPL")[..., 0]
    assert values[[1, 3]].tolist() == [[11, 10, 0, 0, 11], [13, 12, 11, 10, 13]]
    with pytest.raises(rc.InvalidError, match="also needs its origin"):
        rc.conv_resu(source, "DEPL", **wave | {"origin": None})
