"""`resuconv info` and `resuconv convert`, as a user runs them."""

import contextlib
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import resuconv as rc
from resuconv.cli.main import COMMANDS
from tests.formats.med.made import plain
from tests.formats.med.test_writing import heat, study
from tests.formats.paraview.vtk_files import frames


@pytest.fixture
def two(tmp_path, monkeypatch):
    """A file with two results and no record, in the working directory."""
    monkeypatch.chdir(tmp_path)
    first, second = study(), heat([0.5, 1.0, 2.0])
    second.mesh = first.mesh
    return plain([first, second], Path("two.rmed"))


def test_info_lists_everything(cli, two):
    text = cli("info", two).out
    for expected in ("27 nodes", "8 HEXA8", "LEFT (4)", "EVOL_THER", "guess", "SIXX", "1.5"):
        assert expected in text
    report = json.loads(cli("info", two, "--json", "--type", "EVOL_NOLI").out)
    assert report["meshes"][0]["cell_groups"] == {"LEFT": 4, "TOP": 4}
    result = report["results"][0]
    assert (result["name"], result["type"], result["guess"]) == ("heat", "EVOL_NOLI", None)
    assert [step["time"] for step in result["steps"]] == [0.5, 1, 2]
    assert result["fields"][0]["stored_name"] == "heat____TEMP"


def test_json_gives_paths_that_open_and_the_warnings(cli, two):
    done = cli("convert", two, "new/folder/out.pvd", "--json")
    report = json.loads(done.out)
    assert list(report) == ["series", "companions", "warnings"]
    assert report["series"] == [f"new/folder/out.{name}.pvd" for name in ("heat", "study")]
    assert len(report["companions"]) == 2
    assert all(frames(Path(path)) for path in report["series"] + report["companions"])
    assert (report["warnings"], done.err) == ([], "")
    done = cli("convert", two, "part.pvd", "--length-unit", "2", "--json")
    assert (
        [f"warning: {each}" for each in json.loads(done.out)["warnings"]]
        == done.err.splitlines()
        != []
    )


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("--result HEAT", {"heat": ([1, 2, 3], ["TEMP"])}),
        ("--field temp,depl --order 2", {"heat": ([2], ["TEMP"]), "study": ([2], ["DEPL"])}),
        ("--field study___DEPL", {"study": ([1, 2], ["DEPL"])}),
        ("--field TEMP --inst 2 --inst 0.5", {"heat": ([1, 3], ["TEMP"])}),
        ("--field TEMP --field DEPL --inst 1.6:", {"heat": ([3], ["TEMP"])}),
        ("--field TEMP --inst 1.1 --precision 0.2 --criterion absolu", {"heat": ([2], ["TEMP"])}),
        ("--field DEPL --type mode_meca --freq 1.5", {"study": ([2], ["DEPL"])}),
        ("--field DEPL --freq 1.5", {"study": ([2], ["DEPL"])}),
    ],
)
def test_selections(cli, two, flags, expected):
    assert cli("convert", two, "out.med", *flags.split()).code == 0
    assert {r.name: (r.orders, r.fields) for r in rc.read_all("out.med")} == expected


def test_a_group_keeps_its_cells_and_their_values(cli, two):
    assert cli("convert", two, "out.pvd", "--group", "left", "--field", "ENEL_ELEM").code == 0
    grid = frames(Path("out.pvd"))[1.5]
    assert grid.bounds[1] == 0.5
    assert grid["ENEL_ELEM"].tolist() == (np.arange(4, 8) + 1.5).tolist()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("out.pvd --field TMP", "TEMP"),
        ("out.pvd --result x", "heat, study"),
        ("out.pvd --inst 0.7", "nearest stored values are 0.5"),
        ("out.pvd --group RIGHT", "LEFT"),
        ("out.pvd --type thermal", "EVOL_THER"),
        ("out.pvd --inst abc", "abc"),
        ("out.pvd --append", "only MED"),
        ("out.pvd --field TEMP --ecla-pg", "Gauss"),
        ("out.med --med-version 2", "3.3.1"),
        ("out.docx", ".pvd"),
        ("two.rmed", "also an input"),
        ("a.rmed out.pvd", "folder"),
    ],
)
def test_a_wrong_request_says_the_way_out_and_writes_nothing(cli, two, flags, message):
    done = cli("convert", two, *flags.split())
    assert done.code == 2
    assert message in done.err
    assert os.listdir() == ["two.rmed"]


def test_ecla_pg_adds_a_series(cli, two):
    report = json.loads(
        cli("convert", two, "o.pvd", "--result", "study", "--ecla-pg", "--json").out
    )
    assert report["series"] == ["o.study.pvd", "o.ecla.pvd"]
    assert frames(Path("o.ecla.pvd"))[1.5].n_cells == 16


@pytest.mark.parametrize("name", COMMANDS)
def test_each_command_has_help(cli, name):
    assert f"resuconv {name}" in cli(name, "--help").out


def test_reading_and_converting_med_imports_nothing_heavy(two):
    code = (
        "import sys; from resuconv.cli.main import run; run(['convert', 'two.rmed', 'o.pvd']);"
        "print({'scipy', 'vtkmodules', 'pyvista', 'meshio', 'rich'} & sys.modules.keys())"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout.splitlines()[-1] == "set()"


def test_progress_shows_on_a_terminal_only(two):
    pty = pytest.importorskip("pty")
    command = [sys.executable, "-m", "resuconv", "convert", str(two), "o.pvd"]
    master, terminal = pty.openpty()
    drawn = b""
    with subprocess.Popen(command, stderr=terminal, env=os.environ | {"TERM": "xterm"}):
        os.close(terminal)
        with contextlib.suppress(OSError):
            while chunk := os.read(master, 1 << 16):
                drawn += chunk
    os.close(master)
    assert b"5/5" in drawn
    assert b"5/5" not in subprocess.run(command, capture_output=True, check=True).stderr


def test_every_public_name_exists():
    assert all(getattr(rc, name) for name in rc.__all__)
