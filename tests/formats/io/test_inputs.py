"""Damaged inputs, and inputs that point elsewhere: a plain refusal, and nothing followed."""

import os
import re
import socket

import h5py
import numpy as np
import pytest

import resuconv as rc
from tests.formats.io.outputs import entries, shown, transient

HDF5_FILES = {
    "in.med": "in.med",
    "in.pvd": "in_pvd/record.h5",
    "in.xdmf": "in.xdmf.h5",
    "in.vtkhdf": "in.vtkhdf",
}
"""For each input, a file of it that is HDF5."""


@pytest.fixture
def refusal(tmp_path, cli):
    """The message with which converting a file fails, having changed nothing."""

    def convert(name):
        before = shown(tmp_path), entries(tmp_path)
        outcome = cli("convert", tmp_path / name, tmp_path / "new" / "out.med")
        assert (outcome.code, outcome.out) == (2, "")
        assert (shown(tmp_path), entries(tmp_path)) == before
        (message,) = [line for line in outcome.err.splitlines() if not line.startswith("warning:")]
        assert message.startswith("error: ") and str(tmp_path / "in") in message
        return message

    return convert


@pytest.fixture
def url():
    """The address of a server that nothing may call."""
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.setblocking(False)
        yield f"http://127.0.0.1:{server.getsockname()[1]}"
        with pytest.raises(BlockingIOError):
            server.accept()


def _largest(file):
    names = []
    file.visititems(lambda name, item: names.append(name) if hasattr(item, "shape") else None)
    return max(names, key=lambda name: file[name].size * (file[name].dtype.kind in "fu"))


def _replace(file, name, **options):
    attributes, dtype = dict(file[name].attrs), file[name].dtype
    del file[name]
    file.create_dataset(name, dtype=dtype, **options).attrs.update(attributes)


@pytest.mark.parametrize("name", [*HDF5_FILES, "in.vtu", "in.msh"])
def test_reading_changes_nothing(tmp_path, cli, name):
    transient(1).write(tmp_path / name)
    before = shown(tmp_path), {path: path.stat().st_mtime_ns for path in tmp_path.glob("in*")}
    assert cli("info", tmp_path / name).code == 0
    assert cli("convert", tmp_path / name, tmp_path / ".new" / "out.med").code == 0
    assert (shown(tmp_path), {path: path.stat().st_mtime_ns for path in before[1]}) == before


@pytest.mark.parametrize(
    ("name", "part"),
    [*HDF5_FILES.items(), ("in.pvd",) * 2, ("in.xdmf",) * 2, ("in.pvd", "in_pvd/step_0002.vtu")],
)
def test_a_file_that_is_cut_short(tmp_path, refusal, name, part):
    transient(gauss=False).write(tmp_path / name)
    os.truncate(tmp_path / part, (tmp_path / part).stat().st_size * 4 // 5)
    assert part in refusal(name)


@pytest.mark.parametrize("way", ["link", "storage"])
@pytest.mark.parametrize(("name", "part"), HDF5_FILES.items())
def test_data_in_another_file_is_not_followed(tmp_path, refusal, name, part, way):
    transient(gauss=False).write(tmp_path / name)
    with h5py.File(tmp_path / part, "r+") as file, h5py.File(tmp_path / "other.h5", "w") as other:
        values = other["values"] = file[dataset := _largest(file)][()]
        values.tofile(tmp_path / "other.bin")
        if way == "link":
            del file[dataset]
            file[dataset] = h5py.ExternalLink(str(tmp_path / "other.h5"), "values")
        else:
            storage = [(str(tmp_path / "other.bin"), 0, values.nbytes)]
            _replace(file, dataset, shape=values.shape, external=storage)
    assert "never followed" in refusal(name)


@pytest.mark.parametrize(("name", "part"), HDF5_FILES.items())
def test_a_size_that_is_only_claimed(tmp_path, refusal, capped, name, part):
    transient(gauss=False).write(tmp_path / name)
    with h5py.File(tmp_path / part, "r+") as file:
        dataset = _largest(file)
        _replace(file, dataset, shape=(2**36, *file[dataset].shape[1:]), chunks=True)
    assert "claims" in refusal(name)


@pytest.mark.parametrize(
    ("name", "dataset"),
    [
        ("in.med", f"ENS_MAA/box/{'-0000000000000000001' * 2}/MAI/HE8/NOD"),
        ("in.xdmf", "cells"),
        ("in.vtkhdf", "VTKHDF/Connectivity"),
    ],
)
@pytest.mark.parametrize("index", [-5, 99])
def test_a_node_that_the_mesh_lacks(tmp_path, refusal, name, dataset, index):
    transient(gauss=False).write(tmp_path / name)
    with h5py.File(tmp_path / HDF5_FILES[name], "r+") as file:
        file[dataset][3] = index
    assert f"{index} is out of range" in refusal(name)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("name", ["in.pvd", "in.xdmf"])
def test_entities_are_not_expanded(tmp_path, refusal, url, name, encoding):
    transient(gauss=False).write(tmp_path / name)
    body = (tmp_path / name).read_text().partition("?>")[2]
    body = re.sub('(timestep|Time Value)="0.0"', r'\1="&near;"', body)
    declared = f'<!DOCTYPE x [<!ENTITY near "0.0"><!ENTITY far SYSTEM "{url}/x">]>'
    (tmp_path / name).write_text(f'<?xml version="1.0"?>{declared}{body}', encoding)
    assert re.search("entit|DOCTYPE", refusal(name))


@pytest.mark.parametrize(("name", "pointer"), [("in.pvd", "in_pvd/"), ("in.xdmf", "in.xdmf.h5")])
def test_nothing_is_fetched(tmp_path, refusal, url, name, pointer):
    transient(gauss=False).write(tmp_path / name)
    text = (tmp_path / name).read_text()
    (tmp_path / name).write_text(text.replace(pointer, f"{url}/{pointer}"))
    refusal(name)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs a named pipe")
@pytest.mark.parametrize(("name", "part"), [("in.med",) * 2, ("in.xdmf", "in.xdmf.h5")])
def test_a_pipe_is_not_waited_for(tmp_path, refusal, capped, name, part):
    transient(gauss=False).write(tmp_path / name)
    (tmp_path / part).unlink()
    os.mkfifo(tmp_path / part)
    assert part in refusal(name)


class _Marker:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return os.mkdir, (str(self.path),)


@pytest.mark.parametrize("save", [np.save, np.savez])
def test_nothing_is_unpickled(tmp_path, save):
    save(tmp_path / "in", np.array([_Marker(tmp_path / "unpickled")] * 27))
    with pytest.raises(rc.ResuconvError, match=r"in\.np"):
        rc.import_fields(next(tmp_path.glob("in.*")), transient(1).mesh, "TEMP")
    assert not (tmp_path / "unpickled").exists()
