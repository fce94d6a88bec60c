import numpy as np
import pytest
from PIL import Image

import resuconv as rc
from tests.operations.postprocess.models import harmonic, mixed, modal, transient

TIMES = np.array([0.5, 1.0, 2.0])


@pytest.mark.parametrize("node", [13, "N14", "n14", "14", "MIDDLE"])
def test_a_node_by_index_name_number_or_group(node):
    result = transient()
    result.mesh.node_groups["MIDDLE"] = [13]
    table = rc.history(result, "depl", node=node)
    assert list(table) == ["NUME_ORDRE", "INST", "DX", "DY", "DZ"]
    assert table["DY"].tolist() == (1e-3 * TIMES).tolist()
    assert "N14 at 1,1,1" in table.title


def test_stored_names_and_numbers_come_first():
    labels = rc.Labels(names=["N2", "N1"], numbers=[20, 10])
    result = rc.EvolTher(rc.Mesh([0, 1], {"SEG2": [[0, 1]]}, node_labels=labels))
    result.add("TEMP", [5.0, 6.0], inst=0.0)
    assert [rc.history(result, "TEMP", node=n)["TEMP"][0] for n in ("N2", "10", 0)] == [5, 6, 5]
    with pytest.raises(rc.NotFoundError, match="no node '1'"):
        rc.history(result, "TEMP", node="1")


def test_a_point_is_interpolated():
    result, point = transient(), [2.3, 0.4, 1.9]
    table = rc.history(result, "DEPL", ["DX", "magnitude"], point=point)
    assert table["DX"] == pytest.approx(2.3e-3 * TIMES)
    assert table["MAGNITUDE"] == pytest.approx(1e-3 * np.linalg.norm(point) * TIMES)
    assert rc.history(result, "ENEL_ELNO", point=point)["TOTALE"] == pytest.approx(196.3 * TIMES)
    with pytest.raises(rc.InvalidError, match="lies 2 outside"):
        rc.history(result, "DEPL", point=[5, 1, 1])


def test_a_point_takes_the_nearest_gauss_point_and_says_so():
    result = transient()
    field = result.last["SIEF_ELGA"]
    with pytest.warns(rc.ResuconvWarning, match="Gauss point at"):
        table = rc.history(result, "SIEF_ELGA", point=field.positions()[29] + 0.01)
    assert table["SIXZ"][-1] == field["SIXZ"][29]


def test_a_group_gives_statistics_of_its_own_values():
    result = transient()
    field = result.last["SIEF_ELGA"]
    inside = field["SIYY"][np.isin(field.indices(), result.mesh.cell_groups["LEFT"])]
    table = rc.history(result, "SIEF_ELGA", "SIYY", group="left")
    found = [table[f"SIYY_{kind}"][-1] for kind in ("MIN", "MAX", "MEAN")]
    assert found == pytest.approx([inside.min(), inside.max(), inside.mean()])
    sums = rc.history(result, "DEPL", "DX", group=["BOTTOM", "TOP"], statistics="sum")
    assert sums["DX_TOP_SUM"] == pytest.approx(18e-3 * TIMES)
    with pytest.raises(rc.NotFoundError, match="no value at group TOP"):
        rc.history(result, "SIEF_ELGA", group="TOP")


def test_missing_and_absent_values_count_for_nothing():
    table = rc.history(mixed(), "SIEF_ELGA", ["N", "von_mises"])
    assert table["N_MIN"].tolist() == [7]
    assert table["VMIS_MEAN"] == pytest.approx([100 / 3])
    heat = rc.EvolTher(mixed().mesh)
    heat.add("TEMP", [10.0, np.nan, 30.0], on=[0, 1, 2], inst=0.0)
    heat.add("TEMP", [1.0], on=[4], inst=1.0)
    assert rc.history(heat, "TEMP")["TEMP_MEAN"].tolist() == [20, 1]
    np.testing.assert_array_equal(rc.history(heat, "TEMP", node=0)["TEMP"], [10, np.nan])


def test_a_point_that_a_field_reaches_only_later():
    heat = rc.EvolTher(rc.Mesh([0, 1, 2], {"SEG2": [[0, 1], [1, 2]]}))
    heat.add("TEMP", [1.0, 2.0], on=[0, 1], inst=0.0)
    heat.add("TEMP", [1.0, 2.0, 4.0], inst=1.0)
    with pytest.warns(rc.ResuconvWarning, match="at some steps"):
        table = rc.history(heat, "TEMP", point=[1.5, 0])
    np.testing.assert_allclose(table["TEMP"], [np.nan, 3])


def test_complex_values():
    assert rc.history(harmonic(), "DEPL", "DZ", node=11)["DZ"].tolist() == [2j, 4j]
    assert rc.history(harmonic(), "DEPL", "DZ")["DZ_MODULUS_MAX"].tolist() == [2, 4]


def test_modal_coordinates_are_listed_or_restored():
    _, motion = modal()
    assert rc.history(motion, "DEPL")["DEPL_2"].tolist() == [2, 4]
    assert rc.history(motion, "DEPL", node=11)["DZ"].tolist() == [4, 8]


def test_a_suspect_field_says_so_in_its_columns():
    result = transient()
    result.last["ENEL_ELNO"].suspect = "cut short"
    with pytest.warns(rc.ResuconvWarning, match="cut short"):
        assert "TOTALE_MAX_SUSPECT" in rc.history(result, "ENEL_ELNO")


def test_the_command_writes_tables_and_curves(cli, tmp_path):
    transient().write(source := tmp_path / "in.med")
    asked = ["extract", source, "--field", "depl", "--node", "N14", "--inst", "1:"]
    assert cli(*asked).out.splitlines()[1:] == [
        "2,1.0,0.001,0.001,0.001",
        "3,2.0,0.002,0.002,0.002",
    ]
    assert cli(*asked, "-o", tmp_path / "a.csv", "--decimal", "comma").code == 0
    assert "3;2,0;0,002" in (tmp_path / "a.csv").read_text()
    assert cli(*asked, "-o", tmp_path / "a.png").code == 0
    assert np.ptp(np.array(Image.open(tmp_path / "a.png").convert("RGB")), axis=2).max() > 100
    modal()[0].write(tmp_path / "modes.med")
    assert cli("extract", tmp_path / "modes.med").out.split()[2] == "2,2,20.0"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--node N1", "name the field"),
        ("--field DEPL --node N999", "from N1 to N36"),
        ("--field DEPL --node BOTTOM", "stands for 12 nodes"),
        ("--field DEPL --component SIXX", "choose from DX"),
        ("--field DEPL --component tresca", "no such tensor"),
        ("--field DEPL --stat median", "choose from MIN"),
        ("--field SIEF_ELGA --node 1", "no value at a node"),
        ("--field DEPL -o out.doc", "use .csv"),
    ],
)
def test_wrong_requests_are_explained(cli, tmp_path, options, message):
    transient().write(tmp_path / "in.med")
    outcome = cli("extract", tmp_path / "in.med", *options.split())
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err


def test_a_lone_field_and_the_axes_of_an_unnamed_vector():
    result = rc.Result(mesh := transient().mesh)
    result.add("U", mesh.points * [1, 2, 3], inst=0.0)
    assert rc.history(result, components="z", node="N14")["X3"].tolist() == [3]
