"""Recognising formats, and what all their readers share."""

import subprocess
import sys

import h5py
import pytest

import resuconv as rc
from resuconv.formats.io import hdf5
from resuconv.formats.io.sequences import numbers_in_names
from resuconv.formats.io.source import Source
from resuconv.formats.registry import UnknownFormatError
from tests.formats.judge import as_grid, reported
from tests.meshes import box


def test_the_table_imports_no_reader_or_writer():
    script = "import sys, resuconv.formats.registry; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "resuconv.formats.gmsh" in modules
    heavy = ("reader", "writer", "h5py", "meshio", "vtkmodules", "scipy", "unstructured")
    assert [name for name in modules if name.endswith(heavy)] == []


@pytest.mark.parametrize("name", ["a.med", "a.rmed", "a.msh", "a.dat"])
def test_junk_is_in_no_format(tmp_path, name):
    (tmp_path / name).write_text("INST TEMP\n0 20\n")
    with pytest.raises(UnknownFormatError, match="not a MED file"):
        rc.read(tmp_path / name)
    h5py.File(tmp_path / name, "w").close()
    with pytest.raises(rc.ReadError, match="HDF5 file, but not MED"):
        rc.read(tmp_path / name)


def test_a_list_may_name_files_of_another_format(tmp_path):
    with reported():
        box().write(tmp_path / "a.msh")
    listing = '{"files": [{"name": "a.msh", "time": 2}, {"name": "a.msh", "time": 0.5}]}'
    (tmp_path / "a.series").write_text(listing)
    assert [step.time for step in rc.read(tmp_path / "a.series")] == [0.5, 2]


@pytest.mark.parametrize(
    ("names", "numbers"),
    [
        (["step1_T300", "step2_T200", "step3_T100"], [1, 2, 3]),
        (["run2_t10", "run2_t0.5", "run2_t1e-05"], [10, 0.5, 1e-5]),
        (["out/0.5/wall_3.vtk", "out/10/wall_3.vtk"], [0.5, 10]),
        (["a", "b"], None),
        (["a1"], None),
    ],
)
def test_the_number_in_each_name(names, numbers):
    assert numbers_in_names(names) == numbers


def test_a_pattern_may_be_in_the_folders(tmp_path):
    for time in ("10", "0.5", "2"):
        (tmp_path / time).mkdir()
        as_grid(box()).save(tmp_path / time / "wall.vtu")
    with reported():
        assert [step.time for step in rc.read(tmp_path / "*" / "wall.vtu")] == [0.5, 2, 10]


@pytest.mark.parametrize("mode", ["r", "r+"])
def test_a_file_that_is_open_in_h5py(tmp_path, mode):
    box().write(tmp_path / "a.med")
    with h5py.File(tmp_path / "a.med", mode):
        assert rc.read_mesh(tmp_path / "a.med").n_cells == box().n_cells


@pytest.mark.parametrize("fault", [TypeError, AttributeError])
def test_our_own_faults_are_not_blamed_on_the_file(tmp_path, fault):
    h5py.File(tmp_path / "a.h5", "w").close()
    with pytest.raises(fault), hdf5.reading(Source(tmp_path / "a.h5")):
        raise fault


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.plt", b"#!TDV112\1\0\0\0", "Tecplot's binary format.*ASCII"),
        ("job.odb", b"\0\1\2", "Abaqus result.*report"),
        ("file.rst", b"\0\1\2", "Ansys.*CDWRITE"),
        ("a.geo", b"C Binary".ljust(80, b"\0"), r"EnSight.*\.case"),
        ("a.step", b"ISO-10303-21;\nHEADER;", "CAD model"),
        ("a.res", b"INST TEMP\n0 20\n", "resuconv import"),
    ],
)
def test_a_format_that_is_not_read_is_named(tmp_path, name, content, words):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(rc.ReadError, match=words) as caught:
        rc.read(tmp_path / name)
    assert "damaged" not in str(caught.value)
    assert isinstance(caught.value, UnknownFormatError) == (name == "a.res")
