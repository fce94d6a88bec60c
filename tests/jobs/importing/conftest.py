import warnings

import numpy as np
import pytest

from resuconv import ResuconvWarning
from tests.meshes import box


@pytest.fixture
def allowed():
    """A pattern of the warnings that a `strict` test may give; a test overrides it."""
    return "^$"


@pytest.fixture
def strict(allowed):
    """Any other warning of ours is an error."""
    with warnings.catch_warnings():
        warnings.simplefilter("error", ResuconvWarning)
        warnings.filterwarnings("ignore", f".*({allowed})")
        yield


@pytest.fixture
def mesh():
    """A box with a skin, whose coordinates no short format prints exactly."""
    mesh = box(3, 3, 2, (np.pi / 3, np.e / 4, 0.5**0.5), skin=True)
    mesh.points += [0.1, -0.2, 0.3]
    return mesh


@pytest.fixture
def run(cli, mesh, tmp_path, monkeypatch):
    """`resuconv import` onto `mesh`, into out.med, in a scratch folder."""
    monkeypatch.chdir(tmp_path)
    mesh.write("mesh.med")
    return lambda *words: cli("import", *words, "--mesh", "mesh.med", "-o", "out.med")


@pytest.fixture
def judged(mc):
    """The times, components and nodal values of a field, as MEDCoupling reads them."""

    def read(name, path="out.med"):
        fields = [
            mc.ReadFieldNode(str(path), mc.GetMeshNames(str(path))[0], 0, name, step, iteration)
            for step, iteration, _ in mc.GetAllFieldIterations(str(path), name)
        ]
        return (
            [field.getTime()[0] for field in fields],
            fields[0].getArray().getInfoOnComponents(),
            np.array([field.getArray().toNumPyArray() for field in fields]),
        )

    return read
