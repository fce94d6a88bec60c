"""Formulas, units, steps, appending, and the call that is printed."""

from pathlib import Path

import numpy as np
import pytest

import resuconv as rc
from resuconv.field.units import conversion
from tests.jobs.importing.sources import csv, grid, linear, xyz


def test_a_formula_needs_no_source(run, mesh, judged):
    assert run("--field", "TEMP=max(20, 100*x)*INST", "--inst-range", "1:2:0.5").code == 0
    times, _, values = judged("resu____TEMP")
    assert times == [1, 1.5, 2]
    np.testing.assert_allclose(values, np.outer(times, np.maximum(20, 100 * mesh.points[:, 0])))


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["TEMP=INST"], "--inst"),
        (["TEMP=__import__('os').mkdir('made')"], "not arithmetic"),
        (["TEMP=1/(INST-1)", "--inst", "0,1"], "INST = 1"),
        (["TEMP=20,5"], "are in a formula, a formula? Name all 2 with --components"),
        (["DEPL=1"], "--components"),
        (["TEMP=1", "--inst", "1,1"], "2 steps at INST = 1"),
        (["TEMP=1", "--group", "NONE"], "BOTTOM"),
        (["TEMP=1", "--type", "evol_elas"], "--custom"),
        (["TEMP=1", "--type", "evol_ther", "--freq", "2"], "no parameter FREQ"),
        (["TEMP=1", "--unit", "K:Pa"], "unit of temperature"),
        (["TEMP=1e308", "--scale", "100"], "overflow"),
        (["TEMP=1", "--field", "IRRA=2", "--scale", "2"], "--scale TEMP=2"),
        (["TEMP=1", "--field", "temp=2"], "twice"),
        (["TEMP_ELGA=1", "--onto", "node"], "gauss field"),
        (["TEMP=1", "--type", "fourier_ther"], "--nume-mode"),
    ],
)
def test_wrong_requests_write_nothing(run, words, cause):
    outcome = run("--field", *words)
    assert outcome.code == 2 and cause in outcome.err, outcome.err
    assert [path.name for path in Path().iterdir()] == ["mesh.med"]


@pytest.mark.parametrize(
    ("units", "before", "after"),
    [("K:°C", 293.15, 20), ("F:C", 212, 100), ("bar:MPa", 10, 1), ("in:mm", 1, 25.4)],
)
def test_units(units, before, after):
    assert conversion(units, "the unit").apply(before) == pytest.approx(after, rel=1e-14)


def test_millipascals_are_not_taken_for_megapascals():
    with pytest.raises(rc.InvalidError, match="unknown"):
        conversion("mPa:Pa", "the unit")


def test_values_lengths_and_times_are_converted(run, mesh):
    csv("t.csv", xyz(1000 * mesh.points) | {"time": [2] * mesh.n_nodes, "T": linear(mesh.points)})
    options = "--unit K:C --scale 2 --offset 1 --length-unit mm:m --time-unit min:s --time-offset 5"
    assert run("t.csv", "--field", "TEMP=T", *options.split()).code == 0
    step = rc.read("out.med").at(inst=125.0)
    np.testing.assert_allclose(step["TEMP"]["TEMP"], (linear(mesh.points) - 273.15) * 2 + 1)


def test_instants_pick_from_a_series_or_repeat_one_step(mesh):
    series = {"points": mesh.points, "t": [0, 1, 2], "T": np.outer([0, 1, 2], [1] * mesh.n_nodes)}
    picked = rc.import_fields(series, mesh, {"TEMP": "T"}, inst=[0, 2])
    assert [step["TEMP"]["TEMP"][0] for step in picked] == [0, 2]
    with pytest.raises(rc.InvalidError, match="3 steps in the source"):
        rc.import_fields(series, mesh, {"TEMP": "T"}, inst=[0, 7])
    repeated = rc.import_fields(picked.last, mesh, "TEMP", inst=[5, 6])
    assert [(step.time, step["TEMP"]["TEMP"][0]) for step in repeated] == [(5, 2), (6, 2)]


def test_a_group_needs_values_on_itself_only(run, mesh):
    nodes = mesh.nodes_of("BOTTOM")
    csv("t.csv", xyz(mesh.points[nodes]) | {"T": nodes})
    assert "32 of 48 nodes" in run("t.csv", "--field", "TEMP=T").err
    outcome = run("t.csv", "--field", "TEMP=T", "--group", "bottom")
    assert outcome.code == 0
    field = rc.read("out.med").last["TEMP"]
    assert field.support.entities.tolist() == field.stored[:, 0].tolist() == nodes.tolist()


def test_appending_follows_the_rule_of_affe(run, cli, mc, judged):
    assert run("--field", "TEMP=INST", "--inst", "0,1", "--name", "heat").code == 0
    outcome = cli("import", "--field", "TEMP=9*INST", "--inst", "1,2", "--append", "-o", "out.med")
    assert outcome.err.count("replaced") == 1
    times, _, values = judged("heat____TEMP")
    assert (times, values[:, 0].tolist()) == ([0, 1, 2], [0, 9, 18])
    outcome = run(
        "--field", "FLUX_NOEU=1,2,3", "--inst", "2.0000001", "--precision", "1e-6", "--append"
    )
    assert mc.GetAllFieldIterations("out.med", "heat____FLUX_NOEU") == [(3, 3, 2.0)]
    assert "'heat____TEMP'" in outcome.out and "'heat____FLUX_NOEU'" in outcome.out
    before = Path("out.med").read_bytes()
    assert "give --inst" in run("--field", "TEMP=5", "--append").err
    assert "--name" in run("--field", "PRES=5", "--type", "evol_char", "--append").err
    assert Path("out.med").read_bytes() == before
    assert run("--field", "PRES=5", "--name", "load", "--append").code == 0
    assert [result.name for result in rc.read_all("out.med")] == ["heat", "load"]


def test_frequencies_do_not_become_instants_unremarked(mesh):
    modes = rc.ModeMeca(mesh)
    modes.add("DEPL", mesh.points, nume_mode=1, freq=12.5)
    table = xyz(mesh.points) | {"Frequency": [12.5] * mesh.n_nodes, "DX": mesh.points[:, 0]}
    for source in (modes, table):
        with pytest.warns(rc.ResuconvWarning, match="frequencies.*INST.*--type"):
            rc.import_fields(source, mesh, "DEPL")


def test_falling_instants_are_reported(run):
    assert "INST 1.0 comes after 2.0" in run("--field", "TEMP=1", "--inst", "2,1").err


def test_inputs_are_not_overwritten(run, cli):
    outcome = cli("import", "--field", "TEMP=1", "--mesh", "mesh.med", "-o", "mesh.med")
    assert outcome.code == 2 and "also an input" in outcome.err


def test_a_table_of_face_centres_makes_a_pressure_on_faces(run, mesh):
    centres = mesh.centres()[mesh.cells_of("TOP")]
    csv("t.csv", xyz(centres[::-1]) | {"p": linear(centres)[::-1]})
    assert run("t.csv", "--field", "PRES=p").code == 0
    assert np.array_equal(rc.read("out.med").last["PRES"].stored[:, 0], linear(centres))


@pytest.mark.parametrize(
    ("name", "before", "after"),
    [
        ("SIEF_NOEU", "N VY VZ MT MFY MFZ", "N VY VZ MT MFY MFZ"),
        ("SIEF_NOEU", "S11 S22 S33 S12", "SIXX SIYY SIZZ SIXY"),
        ("DEPL", "PRE1 PRE2", "PRE1 PRE2"),
        ("DEPL", "u w", "DX DZ"),
        ("FORC_NODA", "FX FY FZ", "DX DY DZ"),
    ],
)
def test_named_components_keep_their_meaning(mesh, name, before, after):
    source, names = rc.Result(mesh), before.split()
    source.add(name, np.ones((mesh.n_nodes, len(names))), components=names, inst=0.0)
    assert rc.import_fields(source, mesh, name).last[name].components == tuple(after.split())


def test_python_functions_and_the_report(mesh):
    lines = []
    table = rc.Table(xyz(mesh.points) | {"w": mesh.points[:, 2], "INST": [2.0] * mesh.n_nodes})
    fields = {"DEPL": {"DZ": "w", "DX": lambda X, INST: X * INST}}
    result = rc.import_fields(table, mesh, fields, report=lambda text: lines.append(str(text)))
    assert np.array_equal(result.last["DEPL"].values, mesh.points[:, [2, 0]] * [1, 2])
    assert "48 nodes" in lines[0] and "0.3 to 1.007107" in lines[0]


def test_python_takes_the_words_of_the_command_line(mesh):
    table = xyz(mesh.points, "abc") | {"T": linear(mesh.points)}
    result = rc.import_fields(table, mesh, "TEMP=T", coordinates="a,b,c")
    assert np.array_equal(result.last["TEMP"]["TEMP"], linear(mesh.points))


def test_a_python_function_is_called_at_once(mesh):
    result = rc.EvolTher(mesh)
    for k in (1.0, 2.0):
        rc.import_fields(None, mesh, {"TEMP": lambda X: k * X}, inst=k, into=result)  # noqa: B023
    for k in (1.0, 2.0):
        np.testing.assert_allclose(result.at(inst=k)["TEMP"]["TEMP"], k * mesh.points[:, 0])


def test_numbered_files_give_the_instants_that_read_gives(mesh, tmp_path):
    source, _, _ = grid(mesh)
    for step, heat in [(1, 300), (2, 200), (3, 100)]:
        source["T"] = np.full(mesh.n_nodes, float(heat))
        source.save(tmp_path / f"step{step}_T{heat}.vtu")
    with pytest.warns(rc.ResuconvWarning, match="number in each file's name"):
        read = rc.read(tmp_path / "step*.vtu")
        imported = rc.import_fields(tmp_path / "step*.vtu", mesh, {"TEMP": "T"})
    assert [step.time for step in imported] == [step.time for step in read] == [1, 2, 3]
    assert [step["TEMP"]["TEMP"][0] for step in imported] == [300, 200, 100]
