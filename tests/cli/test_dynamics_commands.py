import numpy as np
import pytest
from numpy.testing import assert_allclose

import resuconv as rc
from tests.operations.dynamics.models import random_modes, random_motion, stacked, tridiagonal
from tests.paths import SAMPLES

CHAIN = SAMPLES / "chain.rmed"
MATRICES = ["--stiffness", SAMPLES / "chain_K.mtx", "--damping", SAMPLES / "chain_C.mtx"]


def judged(mc, path, suffix):
    """The times and the values of one field, as MEDCoupling reads them."""
    (name,) = [name for name in mc.GetAllFieldNames(str(path)) if name.endswith(suffix)]
    steps = mc.MEDFileFieldMultiTS(str(path), name)
    values = [step.getUndergroundDataArray().toNumPyArray().copy() for step in steps]
    return [time for _, _, time in steps.getTimeSteps()], np.array(values)


def test_the_twenty_modes_of_a_real_cantilever(cli, corpus, mc, tmp_path):
    basis = corpus / "med/eigen_line_cantilever_code_aster.rmed"
    q = np.random.default_rng(0).normal(size=(6, 20))
    rows = [f"{n / 4};{m + 1};{q[n, m]:.17g}" for m in reversed(range(20)) for n in range(6)]
    (tmp_path / "q.csv").write_text("\n".join(["inst;nume_mode;depl", *rows]).replace(".", ","))
    output = tmp_path / "out.med"
    outcome = cli("restore", tmp_path / "q.csv", "--basis", basis, "--field", "DEPL", "-o", output)
    assert (outcome.code, outcome.err) == (0, "")
    times, values = judged(mc, output, "DEPL")
    assert times == [n / 4 for n in range(6)]
    assert_allclose(values, np.tensordot(q, judged(mc, basis, "DEPL")[1], 1), atol=1e-13)


def test_the_plucked_beam_starts_from_its_static_deflection(cli, tmp_path):
    arguments = ["--basis", SAMPLES / "beam.rmed", "--inst", 0, "--group", "tip"]
    assert cli("restore", SAMPLES / "pluck.csv", *arguments, "-o", tmp_path / "a.med").code == 0
    inertias = np.array([0.05 * 0.08**3, 0.08 * 0.05**3]) / 12
    tip = rc.read(tmp_path / "a.med").first["DEPL"].values[0]
    assert_allclose(tip[1:], 200 * 1.8**3 / (3 * 210e9 * inertias), rtol=0.02)


def test_a_stored_result_with_ground_motion(cli, tmp_path):
    modes, shapes = random_modes()
    motion = random_motion(modes)
    motion.write(tmp_path / "gene.med")
    (tmp_path / "quake.csv").write_text("INST,GAMMA\n0,0\n1,10\n")
    ground = ["--ground", f"{tmp_path / 'quake.csv'}:2,0,0", "--ground", "4*INST:0,0,1"]
    between = ["--inst", "0.25", "--interpolation", "lin"]
    assert (
        cli("restore", tmp_path / "gene.med", *ground, *between, "-o", tmp_path / "a.med").code == 0
    )
    expected = np.tensordot(motion.array("ACCE")[2:4].mean(0), shapes, 1) + np.array([2.5, 0, 1])
    assert_allclose(rc.read(tmp_path / "a.med").last["ACCE_ABSOLU"].values, expected)


def test_a_basis_is_modes_whatever_its_type_and_replaces_the_stored_one(cli, tmp_path):
    other, shapes = random_modes(seed=5)
    other.astype("RESULT").write(tmp_path / "other.med")
    motion = random_motion(random_modes()[0], modes=[1, 2, 3])
    motion.write(tmp_path / "gene.med")
    arguments = ["--basis", tmp_path / "other.med", "-o", tmp_path / "a.med"]
    assert cli("restore", tmp_path / "gene.med", *arguments).code == 0
    values = stacked(rc.read(tmp_path / "a.med"), "DEPL")
    assert_allclose(values, np.tensordot(motion.array(), shapes, 1))


def test_kucv(cli, mc, tmp_path):
    arguments = ["--numbering", SAMPLES / "chain_dofs.csv", "--type", "evol_char"]
    assert cli("kucv", CHAIN, *MATRICES, *arguments, "-o", tmp_path / "a.med").code == 0
    u, v = (judged(mc, CHAIN, name)[1] for name in ("DEPL", "VITE"))
    expected = u @ tridiagonal(8, 1e5) + v @ tridiagonal(8, 50)
    assert_allclose(judged(mc, tmp_path / "a.med", "FORC_NODA")[1], expected, atol=1e-14)


def test_conv_resu(cli, tmp_path):
    arguments = ["--field", "depl", "--coef", "-2", "--exclude", "dy", "--inst", 2]
    assert (
        cli("conv-resu", SAMPLES / "bracket.rmed", *arguments, "-o", tmp_path / "a.med").code == 0
    )
    load, source = rc.read(tmp_path / "a.med"), rc.read(SAMPLES / "bracket.rmed").at(inst=2)
    assert type(load) is rc.DynaTrans
    assert_allclose(load.at(1)["DEPL"].values, source["DEPL"].values * [-2, 0, -2])


def test_comb_fourier(cli, tmp_path):
    output = tmp_path / "a.med"
    assert (
        cli("comb-fourier", SAMPLES / "shaft.rmed", "--angle", "0,90,180", "-o", output).code == 0
    )
    assert_allclose(stacked(rc.read(output), "TEMP")[:, 10, 0], [100, 50, 40])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("restore pluck.csv", "--basis"),
        ("restore beam.rmed --basis pluck.csv", "no modal coordinates"),
        ("restore pluck.csv --basis heat.rmed", "modes need the field DEPL"),
        ("restore pluck.csv --basis beam.rmed --inst 0.0005", "nearest stored values"),
        ("restore pluck.csv --basis beam.rmed --ground 9.81", "quake.csv:1,0,0"),
        ("kucv chain.rmed --numbering chain_dofs.csv", "--damping"),
        ("kucv beam.rmed --numbering chain_dofs.csv --damping chain_C.mtx", "not a transient"),
        ("kucv chain.rmed --numbering pluck.csv --damping chain_C.mtx", "needs NOEUD"),
        ("conv-resu bracket.rmed --field SIEF_ELGA", "does not lie on nodes"),
        ("comb-fourier shaft.rmed", "--angle"),
        ("comb-fourier beam.rmed --angle 0", "--harmonic"),
    ],
)
def test_an_error_says_the_way_out_and_writes_nothing(
    cli, monkeypatch, tmp_path, arguments, message
):
    monkeypatch.chdir(SAMPLES)
    outcome = cli(*arguments.split(), "-o", tmp_path / "a.med")
    assert (outcome.code, list(tmp_path.iterdir())) == (2, [])
    assert message in outcome.err
