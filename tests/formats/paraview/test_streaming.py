"""A large field goes from a MED file to ParaView's a few cells at a time."""

import numpy as np
import pytest

import resuconv as rc
from resuconv.formats.med.read_values import FieldLoader
from tests.formats.paraview.vtk_files import shown
from tests.meshes import zoo


@pytest.mark.parametrize("options", [{}, {"compress": True}, {"float32": True}], ids=str)
@pytest.mark.parametrize("suffix", ["pvd", "vtkhdf"])
def test_it_gives_what_the_whole_field_would(tmp_path, monkeypatch, suffix, options):
    mesh, random = zoo(["TRIA3", "QUAD4"], copies=300), np.random.default_rng(1)
    result = rc.EvolElas(mesh)
    layered = {"TRIA3": random.random((300, 1, 3, 7)), "QUAD4": random.random((300, 4, 6, 7))}
    names = ["SIXX", "SIYY", "SIZZ", "SIXY", "SIXZ", "SIYZ", "N"]
    result.add("SIEF_ELGA", layered, components=names, inst=0.0)
    result.add("VARI_ELGA", random.random((200, 4, 2)), on=np.arange(350, 550), inst=0.0)
    result.add("TEMP", random.random(mesh.n_nodes), inst=0.0, custom=True)
    result.write(tmp_path / "in.med")
    expected = shown(result, tmp_path / "whole", suffix, **options)
    lazy = rc.read(tmp_path / "in.med")
    monkeypatch.setattr("resuconv.formats.paraview.field_arrays._LEAST_STREAMED", 0)
    monkeypatch.setattr("resuconv.formats.paraview.dataset._PIECE_BYTES", 4096)
    monkeypatch.setattr(FieldLoader, "__call__", lambda _: pytest.fail("a field was loaded whole"))
    found = shown(lazy, tmp_path / "streamed", suffix, **options)
    assert found.keys() == expected.keys() and "SIEF_ELGA_top" in found[""].array_names
    for label, grid in expected.items():
        assert found[label].array_names == grid.array_names
        for name in grid.array_names:
            rounding = 4 * np.finfo(grid[name].dtype).eps if "_ELGA_" in name and not label else 0
            np.testing.assert_allclose(found[label][name], grid[name], rtol=rounding)
