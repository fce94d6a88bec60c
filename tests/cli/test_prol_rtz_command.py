"""`resuconv prol-rtz` from the skins, judged by MEDCoupling."""

import numpy as np
import pytest
from PIL import Image

from tests.operations.crea_resu import walls

SKINS = ("--inner", "INNER", "--outer", "OUTER")


@pytest.fixture
def run(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    mesh, _ = walls.wall(walls.sphere)
    mesh.node_groups.update(EAST=mesh.points[:, 0] > 0, WEST=mesh.points[:, 0] <= 0, NONE=[])
    mesh.write("head.med")
    (tmp_path / "wall.csv").write_text("INST,0,0.003,0.006\n0,290,290,290\n10,20,200,280\n")
    return lambda *words: cli("prol-rtz", "wall.csv", "--mesh", "head.med", "-o", "o.med", *words)


def stored(mc, order):
    field = mc.ReadFieldNode("o.med", "mesh", 0, "resu____TEMP", order, order)
    points = field.getMesh().getCoords().toNumPyArray()
    return field.getArray().toNumPyArray(), points


def on_layers(points):
    return np.interp(np.linalg.norm(points, axis=1), [0.05, 0.053, 0.056], [20, 200, 280])


def test_the_values_the_summary_and_the_picture(run, mc):
    done = run(*SKINS, "--plot", "check.png")
    assert (done.code, done.err) == (0, "")
    for line in ("20 to 290 on INNER, uniform", "280 to 290 on OUTER", "# In Code_Aster"):
        assert line in done.out
    values, points = stored(mc, 2)
    np.testing.assert_allclose(values, on_layers(points), atol=0.01)
    red, _, blue = np.asarray(Image.open("check.png").convert("RGB"), int)[:, 700:1150].T
    assert (red - blue > 100).sum() > 200 and (blue - red > 100).sum() > 200


def test_an_extension_is_counted(run):
    done = run("--origin", "0.05,0,0", "--axis", "0,0,1", "--left", "CONSTANT")
    assert "--inner GROUP" in done.err
    assert "nodes on the left, by up to 0.0319 (CONSTANT)" in done.out


def test_two_parts(run, mc):
    assert run(*SKINS, "--group", "EAST").code == 0
    done = run(*SKINS, "--group", "WEST", "--offset", "1000", "--append")
    assert (done.code, done.err) == (0, "")
    values, points = stored(mc, 2)
    np.testing.assert_allclose(values, on_layers(points) + 1000 * (points[:, 0] <= 0), atol=0.01)


@pytest.mark.parametrize(
    "words",
    [
        ("--inner", "WET"),
        ("--inner", "NONE"),
        ("--inner", "OUTER", "--outer", "INNER"),
        ("--inner", "INNER", "--outer", "INNER"),
        (*SKINS, "--plot", "check.txt"),
    ],
)
def test_a_refusal_leaves_no_file(run, tmp_path, words):
    done = run(*words)
    assert done.code == 2 and done.err.startswith("error:")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["head.med", "wall.csv"]
