"""The commands on the samples, judged by MEDCoupling."""

import h5py
import numpy as np
import pytest

import resuconv as rc
from tests.paths import SAMPLES

WALL = "prol-rtz vessel_wall.csv --mesh vessel.med --origin 2,0,0"
SWAP = "perm-cham rods.rmed rods_fresh.rmed --move A:C:0.4,0,0 --move C:A:-0.4,0,0"


@pytest.fixture
def run(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(SAMPLES)
    return lambda line, *more: cli(*line.split(), *more, "-o", tmp_path / "out.med")


@pytest.fixture
def judge(run, mc, tmp_path):
    """Run a command, and give one field's instants and values as MEDCoupling reads them."""

    def read(line, field, *more):
        outcome = run(line, *more)
        assert outcome.code == 0, outcome.err
        path = str(tmp_path / "out.med")
        (name,) = (name for name in mc.GetAllFieldNames(path) if name.endswith(field))
        steps = mc.MEDFileFieldMultiTS(path, name)
        values = [step.getUndergroundDataArray().toNumPyArray().copy() for step in steps]
        return [time for *_, time in steps.getTimeSteps()], np.array(values)

    return read


def test_prol_rtz(judge):
    instants, values = judge(f"{WALL} --axis 0,0,1 --inst 60,600", "TEMP")
    rows = np.loadtxt(SAMPLES / "vessel_wall.csv", delimiter=",", skiprows=1)
    depth = np.hypot(*rc.read_mesh("vessel.med").points.T[:2]) - 2
    assert instants == [60, 600]
    expected = [np.interp(depth, *rows[rows[:, 0] == instant, 1:].T) for instant in instants]
    np.testing.assert_allclose(values, expected)


def test_prol_rtz_from_a_result_file(judge, tmp_path):
    line = rc.EvolTher(rc.Mesh([0, 0.2], {"SEG2": [[0, 1]]}))
    line.add("TEMP", [50.0, 90.0], inst=2.0)
    line.write(tmp_path / "line.med")
    command = "prol-rtz --mesh vessel.med --origin 0,2,5 --axis 0,0,-3 --group OUTER"
    instants, values = judge(command, "TEMP", tmp_path / "line.med")
    assert (instants, values.size) == ([2], len(rc.read_mesh("vessel.med").nodes_of("OUTER")))
    np.testing.assert_allclose(values, 90)


def test_perm_cham(judge):
    instants, values = judge(SWAP, "DEPL")
    assert instants == [0]
    np.testing.assert_allclose(values[0, 8::9, 2], [4 * 0.006, 0, 4 * 0.002])


def test_ecla_pg(judge):
    _, values = judge("ecla-pg bracket.rmed --order 1", "SIEF_ELGA")
    stored = rc.read("bracket.rmed").at(1)["SIEF_ELGA"].stored
    np.testing.assert_array_equal(np.unique(values[0, :, 0]), np.unique(stored[:, 0]))


def test_asse(judge):
    instants, values = judge("asse slab.rmed slab.rmed --shift 0,end", "TEMP")
    assert instants == [3600, 7200, 14400, 28800, 32400, 39600, 54000]
    np.testing.assert_array_equal(values[:3], values[3:6])


@pytest.mark.parametrize(
    ("line", "field", "instants"),
    [
        ("asse {0} {0} --shift 0,5", "DEPL", [1, 2, 6, 7]),
        ("ecla-pg {0} --inst 1.5:", "SIEF_ELGA", [2]),
        ("perm-cham {0} {0} --inst 1 --final-order 2 --move ALL:ALL:0,0,0", "DEPL", [2]),
    ],
)
def test_a_transient_that_is_guessed_to_be_modes(judge, tmp_path, line, field, instants):
    mesh = rc.Mesh([[0, 0], [1, 0], [0, 1]], {"TRIA3": [[0, 1, 2]]}, cell_groups={"ALL": [0]})
    plate, path = rc.Result(mesh, "MODIF"), tmp_path / "plain.med"
    for inst in (1.0, 2.0):
        plate.add("DEPL", inst, inst=inst)["SIEF_ELGA"] = np.ones((1, 1, 4))
    plate.write(path)
    with h5py.File(path, "r+") as file:
        del file["RESUCONV"]
    assert type(rc.read(path)) is rc.ModeMeca
    assert judge(line.format(path), field)[0] == instants


def test_prep_vrc1(judge):
    line = "prep-vrc1 --mesh slab.rmed --shell 2:1 --shell THICK:4:2 --inst 3"
    _, values = judge(f"{line} --formula THIN:7 --formula INST*EPAIS", "TEMP")
    assert values.ravel().tolist() == [7] * 3 * 16 + [-6, -3, 0, 0, 3, 6] * 16


def test_prep_vrc2(judge):
    _, values = judge("prep-vrc2 slab.rmed --shell THIN:0.1:1", "TEMP")
    middle, lower, upper = rc.read("slab.rmed").last["TEMP"].values[0]
    np.testing.assert_allclose(values[-1], [lower, middle, upper] * 16)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (f"{WALL} --axis 0,0,0", "zero vector"),
        (WALL, "--axis"),
        (f"{WALL} --axis 0,0,1 --mesh slab.rmed", "is flat"),
        (f"{WALL} --axis 0,0,1 --field TEMP=T", "no column 'T'"),
        (f"{WALL} --axis 0,0,1 --inst 61", "nearest stored values are 60.0"),
        (f"{WALL} --axis 0,0,1 --group CLAD", "CLADDING"),
        (f"{WALL} --axis 0,0,1 --origin 0,0,0", "radii run from 2 to 2.2"),
        (f"{WALL} --axis 0,0,1 --left zero", "choose from"),
        (f"{SWAP} --move B:A:0.2,0,0", "-0.2,0,0 would fit"),
        (f"{SWAP} --move B:D:0.2,0,0", "no cell group 'D'"),
        (f"{SWAP} --move B:0.2,0,0", "GROUP_INIT:GROUP_FINAL"),
        (f"{SWAP} --inst 0.7", "no step with INST = 0.7"),
        ("perm-cham rods.rmed rods.rmed --move A:A:0,0,0", "--final-order"),
        ("ecla-pg slab.rmed", "no field at Gauss points"),
        ("ecla-pg rods.rmed", "nothing to split"),
        ("ecla-pg bracket.rmed --shrink 0", "shrink"),
        ("asse slab.rmed slab.rmed", "Shift it by at least 25200.0"),
        ("prep-vrc1 --mesh slab.rmed --shell 0.1:2 --inst 0", "--formula"),
        ("prep-vrc2 slab.rmed --shell ROOF:0.1:2", "no cell group 'ROOF'"),
        ("prep-vrc2 slab.rmed --shell 0,1:2", "0,1"),
    ],
)
def test_bad_input_is_explained_and_writes_nothing(run, tmp_path, line, words):
    outcome = run(line)
    assert (outcome.code, list(tmp_path.iterdir())) == (2, [])
    assert words in outcome.err
