import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import resuconv as rc
from resuconv.field.rows import stored_rows
from resuconv.formats.io.source import Source
from tests.meshes import zoo

ROWS = 1500 * (1 + 8)


@pytest.fixture(scope="module", params=["real", "complex", "compressed"])
def fields(request, tmp_path_factory):
    """A field on two types of cells, and the same as it is read from a file."""
    result = rc.Result(zoo(["TETRA4", "HEXA8"], copies=1500))
    random, factor = np.random.default_rng(0), 1 + 2j if request.param == "complex" else 1
    shapes = {"TETRA4": (1500, 1, 6), "HEXA8": (1500, 8, 6)}
    result.add("SIEF_ELGA", {k: factor * random.random(s) for k, s in shapes.items()}, inst=0)
    path = tmp_path_factory.mktemp("rows") / "a.med"
    result.write(path, compress=request.param == "compressed")
    return result.first["SIEF_ELGA"], rc.read(path).first["SIEF_ELGA"]


@given(rows=st.lists(st.integers(0, ROWS - 1), max_size=12))
def test_any_rows_in_any_sequence(fields, rows):
    written, lazy = fields
    assert np.array_equal(stored_rows(lazy, np.array(rows, int)), written.stored[rows])


def test_little_else_is_read(tmp_path, monkeypatch):
    points = np.arange(60_000.0).reshape(-1, 3)
    rc.EvolElas(rc.Mesh(points)).add("DEPL", -points, inst=0).write(tmp_path / "a.med")
    field, counts, read = rc.read(tmp_path / "a.med").first["DEPL"], [], Source.read_arrays

    def counting(source, offsets, count, dtype):
        counts.append(len(offsets) * count)
        return read(source, offsets, count, dtype)

    monkeypatch.setattr(Source, "read_arrays", counting)
    assert np.array_equal(stored_rows(field, np.array([19_999, 4])), -points[[19_999, 4]])
    assert sum(counts) == 6
