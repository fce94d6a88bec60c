import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import io, sparse

import resuconv as rc
from tests.operations.dynamics.models import line

NUMBERING = rc.Numbering(line(3), "DX")
HEAD = "%%MatrixMarket matrix coordinate real general\n"
A = np.array([[1.0, 2, 0], [3, 4, 5], [0, 6, 7]])


@pytest.mark.parametrize("store", [np.array, sparse.coo_matrix])
@pytest.mark.parametrize("dense", [A, A + A.T, A - A.T, A * 1j, (A + A.T) + 1j * (A - A.T)])
def test_what_scipy_writes_as_matrix_market(tmp_path, dense, store):
    io.mmwrite(tmp_path / "k.mtx", store(dense))
    assert_allclose(rc.read_matrix(tmp_path / "k.mtx", NUMBERING).matrix.toarray(), dense)


@pytest.mark.parametrize("store", [sparse.coo_matrix, sparse.csc_matrix, sparse.dia_matrix])
def test_what_scipy_writes_as_npz(tmp_path, store):
    sparse.save_npz(tmp_path / "k.npz", store(A))
    matrix = rc.read_matrix(tmp_path / "k.npz", NUMBERING)
    assert (matrix.name, matrix.matrix.toarray().tolist()) == ("k", A.tolist())


def test_fortran_exponents_and_decimal_commas(tmp_path):
    text = HEAD + "% note\n\n3 3 3\r\n1 1 1.5D+02\r\n2 2 2,5\r\n2 2 1\r\n"
    (tmp_path / "k").write_text(text)
    assert rc.read_matrix(tmp_path / "k", NUMBERING).matrix.diagonal().tolist() == [150, 3.5, 0]


def test_one_triangle_is_suspect(tmp_path):
    sparse.save_npz(tmp_path / "k.npz", sparse.triu(A))
    with pytest.warns(rc.ResuconvWarning, match="one triangle"):
        rc.read_matrix(tmp_path / "k.npz", NUMBERING)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "neither Matrix Market"),
        ("PK nonsense", "not a sound"),
        (HEAD + "4 4 0\n", "4 x 4, which does not fit a numbering of 3"),
        (HEAD + "3 3 99999999999\n1 1 1\n", "announces 99999999999 lines"),
        (HEAD + "3 3 1\n0 1 1\n", "from 1 to 3"),
        (HEAD + "3 3 1\n1 1 1.2.3\n", "1.2.3"),
        (HEAD + "3 3 1\n1 1 1 2\n", "of 3 numbers"),
        (HEAD + "3 3 1\n1 1 nan\n", "NaN"),
        (HEAD.replace("real", "pattern") + "3 3 1\n1 1\n", "first line"),
        (HEAD.replace("general", "symmetric") + "3 3 2\n1 2 1\n2 1 1\n", "both triangles"),
    ],
)
def test_a_damaged_matrix_is_refused(tmp_path, text, message):
    (tmp_path / "k.mtx").write_text(text)
    with pytest.raises(rc.ResuconvError, match=message):
        rc.read_matrix(tmp_path / "k.mtx", NUMBERING)


def test_an_npz_with_wild_indices_is_refused(tmp_path):
    arrays = {"data": [1.0], "indices": [7], "indptr": [0, 1, 1, 1], "shape": [3, 3]}
    np.savez(tmp_path / "k.npz", format=b"csr", **arrays)
    with pytest.raises(rc.ReadError, match="not a sound"):
        rc.read_matrix(tmp_path / "k.npz", NUMBERING)


def numbering(tmp_path, mesh, **columns):
    sparse.save_npz(tmp_path / "k.npz", sparse.csr_matrix(A))
    return rc.read_matrix(tmp_path / "k.npz", rc.Table(columns), mesh).numbering


def test_a_numbering_table_in_any_sequence(tmp_path):
    columns = {"noeud": ["n3", "", "1"], "nom_cmp": ["dy", "LAGR", "DX"], "nume_ddl": [3, 1, 2]}
    found = numbering(tmp_path, line(3), elimine=["OUI", "", "non"], **columns)
    assert found.nodes.tolist() == [-1, 0, 2]
    assert found.components.tolist() == ["LAGR", "DX", "DY"]
    assert found.eliminated.tolist() == [False, False, True]


def test_a_meshs_own_names_win(tmp_path):
    mesh = rc.Mesh([0.0, 1, 2], node_labels=rc.Labels(names=["N3", "TIP", "N1"]))
    found = numbering(tmp_path, mesh, NOEUD=["N1", "tip", "N3"], NOM_CMP=["DX"] * 3)
    assert found.nodes.tolist() == [2, 1, 0]
    with pytest.raises(rc.InvalidError, match="no node 'N2'"):
        numbering(tmp_path, mesh, NOEUD=["N1", "N2", "N3"], NOM_CMP=["DX"] * 3)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"NOEUD": [0, 1, 2]}, "row 1, column NOEUD: .* no node '0'"),
        ({"NOEUD": [1, 2, 2]}, "both DX of node 2"),
        ({"NOEUD": [1, 2, 3], "NUME_DDL": [1, 2, 4]}, "each once"),
        ({"POINT": [1, 2, 3]}, "needs NOEUD"),
    ],
)
def test_a_numbering_table_that_does_not_fit_is_refused(tmp_path, columns, message):
    with pytest.raises(rc.ResuconvError, match=message):
        numbering(tmp_path, line(3), NOM_CMP=["DX"] * 3, **columns)
