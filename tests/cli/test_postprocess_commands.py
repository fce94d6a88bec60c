import numpy as np
import pytest
from PIL import Image

import resuconv as rc
from resuconv.plot import curve
from tests.operations.postprocess.models import plane_tube

RADIUS = ["--field", "SIEF_ELGA", "--line", "1,0:2,0", "--cylindrical", "0,0,1"]


@pytest.fixture(scope="module")
def tube(tmp_path_factory):
    result = plane_tube(12, 12, times=(1.0, 2.0))
    result.mesh.node_groups["FOOT"] = result.mesh.points[:, 1] == 0
    for step in result:
        step["DEPL"] = step["REAC_NODA"] = step.time * result.mesh.points
    result.write(path := tmp_path_factory.mktemp("tube") / "tube.med")
    return path


@pytest.fixture
def panels(monkeypatch):
    drawn, draw = [], curve._draw
    monkeypatch.setattr(curve, "_draw", lambda axes, each: (drawn.append(each), draw(axes, each)))
    return drawn


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_a_line_goes_to_a_file_with_code_asters_column_names(cli, tube, tmp_path, suffix):
    outcome = cli("extract", tube, *RADIUS, "--samples", 5, "-o", tmp_path / f"line.{suffix}")
    assert "extrapolated from its Gauss points" in outcome.err
    table = rc.read_table(tmp_path / f"line.{suffix}")
    assert " ".join(table).startswith("NUME_ORDRE INST ABSC_CURV COOR_X COOR_Y COOR_Z SIRR SITT")
    assert table["SITT"][[0, 4, 5, 9]] == pytest.approx([50, 20, 100, 40], rel=0.01)


def test_a_line_has_a_panel_for_each_component_and_a_curve_for_each_step(
    cli, tube, tmp_path, panels
):
    assert (
        cli("extract", tube, *RADIUS, "--component", "SIRR,SITT", "-o", tmp_path / "a.svg").code
        == 0
    )
    assert [panel.label for panel in panels] == ["SIRR", "SITT"]
    assert [each.label for each in panels[0].curves] == ["INST = 1", "INST = 2"]


def test_linearize_states_its_convention_and_draws_the_linear_part(cli, tube, tmp_path, panels):
    outcome = cli("linearize", tube, *RADIUS)
    assert outcome.out.startswith(
        "NUME_ORDRE,INST,PART,SIRR,SITT,SIZZ,SIRT,SIRZ,SITZ,VMIS,TRESCA\n"
    )
    assert "no weight" in outcome.err
    cli("linearize", tube, *RADIUS, "--component", "SITT", "-o", tmp_path / "a.png")
    stress, linear = panels[0].curves
    assert [*stress.y[[0, -1]], *linear.y[[0, -1]]] == pytest.approx([100, 40, 87.3, 32.7], 0.01)
    assert np.ptp(np.array(Image.open(tmp_path / "a.png").convert("RGB")), axis=2).max() > 100


def test_resultant_about_a_point(cli, tube):
    lines = cli("resultant", tube, "--group", "FOOT", "--point", "0,2", "--inst", 1).out.split()
    assert lines[0] == "NUME_ORDRE,INST,FX,FY,FZ,MX,MY,MZ"
    assert np.array(lines[1].split(","), float)[2:] == pytest.approx([37.5, 0, 0, 0, 0, 75])


def test_convert_adds_cylindrical_fields_and_takes_the_envelope(cli, tube, tmp_path):
    asked = ["--derive", "nodal", "--cylindrical", "0,0,1"]
    assert cli("convert", tube, tmp_path / "a.pvd", *asked).code == 0
    step = rc.read(tmp_path / "a.pvd").last
    assert step["SIEF_NOEU_CYL"]["SITT"].max() == pytest.approx(100, rel=0.01)
    grid = step.to_pyvista()
    assert np.allclose(grid["DEPL_CYL"][:, 0], np.linalg.norm(grid["DEPL"], axis=1))
    assert cli("convert", tube, tmp_path / "b.med", *asked, "--envelope").code == 0
    (step,) = rc.read(tmp_path / "b.med")
    assert step["SIEF_NOEU_CYL_MAX"]["SITT_MAX"].max() == pytest.approx(100, rel=0.01)
    assert set(step["SIEF_NOEU_CYL_MAX_INST"]["SITT_INST"]) == {2}


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("extract --field DEPL --line 1,0", "two points"),
        ("extract --field DEPL --line 1,0:2,0 --samples 1", "2 to"),
        ("extract --field DEPL --line 1,0:2,0 --rows", "different tables"),
        ("extract --field DEPL --rows --stat max", "--stat goes with a history"),
        ("extract --field DEPL --samples 0", "--samples goes with --line"),
        ("extract --field DEPL --axis-point 0,0,0", "needs the axis"),
        ("extract --field DEPL --cylindrical 0,0,0", "cannot be zero"),
        ("extract --field DEPL --rows -o a.png", "as .csv"),
        ("linearize --field DEPL --line 0,0:2,0", "enters the solid only at 1,0,0"),
        ("resultant", "--group"),
        ("resultant --group FOOT --field SIEF_ELGA", "not on nodes"),
    ],
)
def test_wrong_requests_are_explained(cli, tube, words, message):
    name, *options = words.split()
    outcome = cli(name, tube, *options)
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err


def test_only_the_field_in_use_is_called_suspect(cli, shared):
    asked = ["extract", shared / "aster/results/subpoints/DKT.rmed", "--field"]
    assert cli(*asked, "SIEF_ELGA").err == ""
    assert "suspect" in cli(*asked, "SIGM_ELNO").err
