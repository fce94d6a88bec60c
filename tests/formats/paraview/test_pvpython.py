"""ParaView itself: one run of pvpython serves every test here."""

import json
import os
import subprocess
import warnings
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import resuconv as rc
from tests.meshes import SKEW, box, zoo

UNIT = np.linalg.det(SKEW)


@pytest.fixture(scope="module")
def seen(program, tmp_path_factory):
    command = [program("xvfb-run"), "-a", program("pvpython")]
    folder, mesh = tmp_path_factory.mktemp("paraview"), box(skin=True)
    result = rc.EvolElas(mesh)
    for inst in (0.5, 1.0, 4.0):
        result.add("DEPL", np.tile([0, 0, inst, 9, 9, 9], (27, 1)), inst=inst)
        stress = np.tile([11, 22, 33, 12, 13, 23], (8, 8, 1)) * inst
        result.add("SIEF_ELGA", {"HEXA8": stress}, inst=inst)
    for suffix in ("pvd", "xdmf"):
        result.write(folder / f"study.{suffix}")
    for order in ("current", "legacy"):
        zoo(["PENTA6", "PENTA15"]).write(folder / f"{order}.vtu", wedge_order=order)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        zoo(["OCTA12", "POLYHEDRON", "HEXA27", "TETRA10"]).write(folder / "cells.xdmf")
    zoo(["HEXA8"]).write(folder / "static.hdf")
    # ParaView's Python takes its packages from the first python3 on the PATH.
    environment = os.environ | {"PATH": os.defpath}
    script = Path(__file__).with_name("in_pvpython.py")
    done = subprocess.run(
        [*command, script, folder], env=environment, capture_output=True, text=True, timeout=300
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout.splitlines()[-1]) | {"picture": Image.open(folder / "top.png")}


@pytest.mark.parametrize("name", ["study.pvd", "study.xdmf"])
def test_steps_warp_and_tensor_labels(seen, name):
    assert seen[name] == {"times": [0.5, 1, 4], "top": [1.5, 2, 5], "SIXZ": [52] * 8}


def test_stress_shows_through_the_skin(seen):
    """Seen from the side of the skin: values are red, and NaN would be green."""
    red, green, _ = np.asarray(seen["picture"].convert("RGB")).reshape(-1, 3).T
    assert ((red > 200) & (green < 50)).mean() > 0.1
    assert not ((green > 200) & (red < 50)).any()


def test_one_wedge_order_is_positive_whatever_the_version(seen):
    assert np.allclose(seen["current.vtu"], np.negative(seen["legacy.vtu"]))
    assert np.allclose(np.abs(seen["legacy.vtu"]), UNIT, atol=1e-5)


def test_the_cells_that_xdmf_lacks_keep_their_volume(seen):
    assert np.allclose(seen["cells.xdmf"], np.array([12, 1, 8, 1 / 6]) * UNIT, atol=1e-5)


def test_a_mesh_alone_opens_as_vtkhdf(seen):
    assert np.allclose(seen["static.hdf"], 8 * UNIT, atol=1e-5)
