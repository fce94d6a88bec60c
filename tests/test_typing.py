"""What mypy makes of a user's program. Each line that ends in a comment must give that message."""

import os
import re

from tests.paths import ROOT

PROGRAM = """\
import resuconv
from resuconv import _F, Difference, Groups, Parameters, Summary, Support

modes = resuconv.read("beam.rmed", type=resuconv.ModeMeca)
reveal_type(modes)  # ModeMeca
reveal_type(modes[1:].astype(resuconv.DynaTrans))  # DynaTrans
reveal_type(modes.write("beam.pvd", compress=True))  # Written
reveal_type(modes.first.plot("DEPL", output="mode.png"))  # Path | None
reveal_type(modes.first.to_pyvista())  # UnstructuredGrid
reveal_type(modes.mesh.points)  # ndarray
support: Support = modes.first["DEPL"].support
groups: Groups = modes.mesh.cell_groups
parameters: Parameters = modes.first.parameters
differences: list[Difference] = resuconv.diff(modes, modes)
resuconv.reed("beam.rmed")  # has no attribute "reed"
modes.write("beam.pvd", compres=True)  # Unexpected keyword argument "compres"
modes.mesh.write("beam.med", jobs="2")  # incompatible type "str"
modes.plot(outptu="mode.png")  # Unexpected keyword argument "outptu"
resuconv.convert("beam.rmed", "beam.pvd", compres=True)  # Unexpected keyword argument "compres"
"""
# PyVista's own annotations take a minute to read; its class's name is all that matters here.
SETTINGS = """\
[mypy]
follow_imports = silent
ignore_missing_imports = True
[mypy-vtkmodules.*,matplotlib.*,scipy.*,h5py.*,dask.*,distributed.*,rich.*,PIL.*,netCDF4.*]
follow_imports = skip
"""


def test_mypy_knows_the_public_interface(optional, tmp_path, monkeypatch):
    optional("mypy.api")
    from mypy import api

    (tmp_path / "pyvista.pyi").write_text("class UnstructuredGrid: ...\n")
    (tmp_path / "user.py").write_text(PROGRAM)
    (tmp_path / "mypy.ini").write_text(SETTINGS)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MYPYPATH", os.pathsep.join([str(tmp_path), str(ROOT)]))
    printed = api.run(["user.py"])[0]
    found = dict(reversed(re.findall(r"^user\.py:(\d+): (.*)", printed, re.MULTILINE)))
    lines = enumerate(PROGRAM.splitlines(), 1)
    expected = {str(number): line.split("  # ")[1] for number, line in lines if "  # " in line}
    assert found.keys() == expected.keys(), printed
    for number, message in expected.items():
        assert message in found[number]
