"""Fluent's report files and XY plots, and CFX's profiles of moving walls."""

import pytest

import resuconv as rc
from tests.formats.judge import NO_UNEXPECTED_WARNING

pytestmark = NO_UNEXPECTED_WARNING

BAR = rc.Mesh([[0.0, 0, 0], [1, 0, 0]], {"SEG2": [[0, 1]]})
REPORT = """\
"probes-rfile"
"Time Step" "tc-1 etc.."
("Time Step" "tc-1" "flow-time" "tc-2")
0 300 0 310
1 301.5 0.25 311.5
"""
PLOT = """\
(title "Static Temperature")
(labels "Position" "Static Temperature")

((xy/key/label "wall (hot)")
0\t300
0.5\t310
)

((xy/key/label "axis")
(xy/line/pattern "--")
0\t290
)
"""
MOVING_WALL = """\
[Name]
blade

[Spatial Fields]
Initial X, Initial Y, Initial Z

[Data]
Initial X [ m ], Initial Y [ m ], Initial Z [ m ], Real Pressure [ Pa ]
1, 0, 0, 7
0, 0, 0, 5
"""


@pytest.fixture
def saved(tmp_path):
    def save(text, name="a.out"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return save


@pytest.mark.parametrize("text", [REPORT, "\n" + REPORT.replace("\n", "\n\n")])
def test_a_report_file_is_a_probe_log(saved, text):
    files = [saved(text), saved("Name,X,Y,Z\ntc-2,0,0,0\ntc-1,1,0,0\n", "positions.csv")]
    assert list(rc.read_table(files[0])) == ["Time Step", "tc-1", "flow-time", "tc-2"]
    heat = rc.import_fields(files, BAR, "TEMP")
    assert heat.parameters["INST"] == [0, 0.25]
    assert heat.last["TEMP"]["TEMP"].tolist() == [311.5, 301.5]


def test_each_curve_of_a_plot_is_a_group(saved):
    table = rc.read_table(saved(PLOT))
    assert {name: table[name].tolist() for name in table} == {
        "Position": [0, 0.5, 0],
        "Static Temperature": [300, 310, 290],
        "GROUP": ["wall (hot)", "wall (hot)", "axis"],
    }


@pytest.mark.parametrize("text", [PLOT[:-4], REPORT[:-7], REPORT[: REPORT.index("0 300")]])
def test_a_file_that_is_cut_short_is_refused(saved, text):
    with pytest.raises(rc.ReadError, match=r"a\.out line \d+"):
        rc.read_table(saved(text))


def test_initial_coordinates_place_the_rows(saved):
    path = saved(MOVING_WALL)
    assert rc.read_table(path)["Initial X"].tolist() == [1, 0]
    loads = rc.import_fields(path, BAR, "PRES=Real Pressure")
    assert loads.last["PRES"]["PRES"].tolist() == [5, 7]
