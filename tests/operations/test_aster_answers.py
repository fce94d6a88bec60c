"""Each operation against what Code_Aster 14.6 answered for the same input.

The folder of each operation holds the command file that made its answers.
"""

import re

import numpy as np
import pytest
from scipy.spatial import KDTree

import resuconv as rc

pytestmark = pytest.mark.filterwarnings("ignore::resuconv.ResuconvWarning")


@pytest.fixture
def answers(shared):
    return shared / "aster" / "answers"


def assert_close(ours, theirs, rtol=1e-11):
    assert ours.shape == theirs.shape
    np.testing.assert_allclose(ours, theirs, rtol=0, atol=rtol * abs(theirs).max())


def assert_same(ours, theirs, rtol=1e-11, times=True):
    """Every field of `theirs`, at every step."""
    assert len(ours) == len(theirs) > 0 and theirs.fields
    if times:
        assert [step.time for step in ours] == pytest.approx([step.time for step in theirs])
    for name in theirs.fields:
        components = list(theirs.first[name].components)
        values = [np.array([step[name][components] for step in each]) for each in (ours, theirs)]
        assert abs(values[1]).max() > 0
        assert_close(*values, rtol)


@pytest.fixture
def heat(answers):
    mesh = rc.read_mesh(answers / "AFFE/block.med")
    ramp = rc.TabulatedFunction("INST", [0, 0.5, 2, 10], [20, 25, 54, 134], right="LINEAIRE")
    logarithmic = rc.TabulatedFunction(
        "INST", [0.1, 1, 3], [2, 30, 50], interpolation="LOG", left="CONSTANT", right="LINEAIRE"
    )
    functions = rc.FunctionField(mesh, {"TEMP": "20 + INST * sin(X) * exp(-Y) + Z**2"})
    functions.assign("Z1", {"TEMP": ramp}).assign("X0", {"TEMP": logarithmic})
    inst = [0, 1 / 3, 2 / 3, 1, 3.75, 6.5, 9.25, 12]
    more = rc.affe(rc.EvolTher(mesh), "TEMP", functions, inst=[0, 1, 2])
    return {
        "all": rc.affe(rc.EvolTher(mesh), "TEMP", functions, inst=inst),
        "part": rc.affe(rc.EvolTher(mesh), "TEMP", functions, inst=inst, nume_init=2, nume_fin=5),
        "more": rc.affe(more, "TEMP", 5.0, inst=[1.0005, 3], precision=1e-3),
    }


@pytest.mark.parametrize("name", ["all", "part", "more"])
def test_affe(answers, heat, name):
    theirs = rc.read(answers / "AFFE/answer.rmed", name)
    assert heat[name].orders == theirs.orders
    assert_same(heat[name], theirs)


@pytest.mark.parametrize(("name", "second", "shift"), [("twice", "part", 20), ("joint", "all", 12)])
def test_asse(answers, name, second, shift):
    held = {each.name: each for each in rc.read_all(answers / "ASSE/answer.rmed")}
    assert_same(rc.asse([held["all"], held[second]], [0, shift]), held[name])


@pytest.mark.parametrize(
    ("table", "answer", "inst", "rtol"),
    [
        ("wall.txt", "answer", [10, 50], 1e-11),
        ("shock_exact.csv", "shock_answer", [100, 3000], 1e-11),
        *(
            (f"shock_{f}.txt", "shock_answer", [100, 3000], 2e-5)
            for f in ("tableau", "aster", "agraf")
        ),
    ],
)
def test_prol_rtz(answers, table, answer, inst, rtol):
    folder = answers / "PROL_RTZ"
    wall, mesh = rc.read_table(folder / table), rc.read_mesh(folder / "vessel.med")
    ends = {"left": "CONSTANT", "right": "CONSTANT"}
    ours = rc.prol_rtz(wall, mesh, origin=(2, 0, 0), axis=(0, 0, 1), **ends)
    assert_same(ours, rc.read(folder / f"{answer}.rmed", "r1"), rtol)
    ends = {"left": "LINEAIRE", "right": "LINEAIRE"}
    ours = rc.prol_rtz(wall, mesh, origin=(1.5, 1.4, 3), axis=(0.1, 0, 2), inst=inst, **ends)
    assert_same(ours, rc.read(folder / f"{answer}.rmed", "r2"), rtol)


def test_perm_cham(answers):
    used, fresh, theirs = (
        rc.read(answers / f"PERM_CHAM/{n}.rmed") for n in ("used", "fresh", "answer")
    )
    moves = [rc.Move("A", "C", (4, 0, 0)), rc.Move("C", "A", (-4, 0, 0))]
    ours = rc.perm_cham(used, fresh, moves, inst=1.0)
    for name in ("DEPL", "SIEF_ELGA", "VARI_ELGA"):
        assert not np.array_equal(fresh.last[name].stored, theirs.last[name].stored)
        assert_close(ours.last[name].stored, theirs.last[name].stored)


SHELLS = [rc.Shell(0.1, 2, groups="LEFT"), rc.Shell(0.2, 3, groups="RIGHT")]


def assert_same_layers(ours, text, concept):
    """`text` prints MAILLE, POINT, SOUS_POINT and TEMP at INST 10, to 10 digits."""
    section = re.split(r"CONCEPT\s+", text.split(f"CONCEPT   {concept}")[1])[0]
    rows = re.findall(r"M(\d+)\s*\|\s*1\s*\|\s*(\d+)\s*\|\s*(\S+E[-+]\d+)", section)
    theirs = {(int(cell), int(point)): float(value) for cell, point, value in rows}
    field = ours.at(inst=10)["TEMP"]
    values = {
        (cell + 1, point + 1): value
        for part, array in zip(field.support.parts, field.arrays(), strict=True)
        for cell, row in zip(field.support.entities_of(part), array[:, :, 0], strict=True)
        for point, value in enumerate(row)
    }
    assert values == pytest.approx(theirs, rel=1e-9)


@pytest.mark.parametrize(("model", "mesh"), [("DKT", "plate"), ("COQUE_3D", "plate3")])
def test_prep_vrc1(answers, model, mesh):
    mesh = rc.read_mesh(answers / f"PREP_VRC1/{mesh}.med")
    ours = rc.prep_vrc1(mesh, "20 + INST * (1 - 5 * EPAIS + 40 * EPAIS**2)", SHELLS, inst=[0, 10])
    assert_same_layers(ours, (answers / f"PREP_VRC1/{model}_answer.txt").read_text(), "v1")


@pytest.mark.parametrize("model", ["DKT", "COQUE_3D"])
def test_prep_vrc2(answers, model):
    ours = rc.prep_vrc2(rc.read(answers / f"PREP_VRC2/{model}_temp.rmed"), SHELLS)
    assert_same_layers(ours, (answers / f"PREP_VRC2/{model}_answer.txt").read_text(), "v2")


def transient(folder, prefix=""):
    run = rc.read(folder / f"{prefix}run.rmed")
    stiffness = rc.read_matrix(folder / f"{prefix}K.mtx", folder / f"{prefix}dofs.csv", run.mesh)
    return run, stiffness, rc.read_matrix(folder / f"{prefix}C.mtx", stiffness.numbering)


def test_kucv(answers):
    run, stiffness, damping = transient(answers / "KUCV")
    inst = [0.01, 0.03, 0.04]
    ours = rc.kucv(run, stiffness=stiffness, damping=damping, inst=inst)
    assert_same(ours, rc.read(answers / "KUCV/answer.rmed", "kt"))
    ours = rc.kucv(run, damping=damping, inst=inst, type="EVOL_CHAR")
    assert_same(ours, rc.read(answers / "KUCV/answer.rmed", "kc"))


def test_kucv_with_eliminated_unknowns(answers):
    run, stiffness, damping = transient(answers / "KUCV", "cine_")
    ours = rc.kucv(run, stiffness=stiffness, damping=damping)
    assert_same(ours, rc.read(answers / "KUCV/cine_answer.rmed"))


def test_conv_resu(answers):
    run, stiffness, _ = transient(answers / "CONV_RESU")
    common = {"numbering": stiffness, "inst": [0.01, 0.03]}
    ours = rc.conv_resu(run, "ACCE", coef=-2, type="EVOL_CHAR", **common)
    assert_same(ours, rc.read(answers / "CONV_RESU/answer.rmed", "cr"))
    ours = rc.conv_resu(run, "DEPL", exclude="DY", **common)
    assert_same(ours, rc.read(answers / "CONV_RESU/answer.rmed", "ce"))


ROCK = {"young": 2e5, "poisson": 0.3, "density": 7.8, "damping": 0.8, "length": 4}
SIGNALS = [
    {"signal": "sin(60 * INST)", "distance": -0.2},
    {
        "signal": "sin(60 * INST)",
        "distance": -0.2,
        "reflection": 3,
        "displacement": "1 - cos(60 * INST)",
    },
    {"signal": "sin(60 * INST - X)"},
]


@pytest.mark.parametrize(
    ("model", "on", "direction", "waves"),
    [
        ("block", ["Z0", "X1"], (0.36, 0.48, 0.8), ["p", "sv", "sh"]),
        ("plane2", ["Y0", "X1"], (0.6, 0.8, 0), ["p", "s"]),
    ],
)
def test_conv_char(answers, model, on, direction, waves):
    loads = {
        f"{wave}{number}": rc.PlaneWave(on, wave=wave, direction=direction, **signal, **ROCK)
        for wave in waves
        for number, signal in enumerate(SIGNALS)
    }
    loads["nod"] = rc.NodalForce("X1", fy="INST * (1 + X * Y)")
    loads["edge"] = rc.EdgeForce("Y1", fy="INST * (1 + X * Y)")
    mesh = rc.read_mesh(answers / f"CONV_CHAR/{model}.med")
    every = rc.read_all(answers / f"CONV_CHAR/{model}_answer.rmed")
    assert len(every) >= 8
    for theirs in every:
        assert_same(rc.conv_char(loads[theirs.name], mesh, inst=[0.004, 0.02, 0.08]), theirs, 1e-9)


def test_restore(answers):
    folder = answers / "REST_GENE_PHYS"
    modes, coordinates = rc.read(folder / "modes.rmed"), rc.read_table(folder / "q.csv")
    options = {
        "r": {"fields": ["DEPL", "VITE", "ACCE", "EFGE_ELNO"]},
        "lin": {"fields": "DEPL", "inst": [0.005, 0.0133], "interpolation": "LIN"},
        "ab": {"fields": "ACCE_ABSOLU", "ground": [("sin(40 * INST)", (0, 3, 4))]},
    }
    for name, each in options.items():
        assert_same(rc.restore(coordinates, modes, **each), rc.read(folder / "answer.rmed", name))


def test_restore_a_harmonic_response(answers, mc):
    folder = answers / "REST_GENE_PHYS"
    ours = rc.restore(rc.read_table(folder / "h.csv"), rc.read(folder / "modes.rmed"))
    for name, part in (("REEL", np.real), ("IMAG", np.imag)):
        theirs = mc.MEDFileFieldMultiTS(str(folder / "answer.rmed"), name)
        assert [step.time for step in ours] == [time for _, _, time in theirs.getTimeSteps()]
        for step, stored in zip(ours, theirs, strict=True):
            assert_close(part(step["DEPL"].values), stored.getUndergroundDataArray().toNumPyArray())


@pytest.mark.parametrize(
    ("name", "harmonics", "symmetry"),
    [
        ("elas", [0, 1, 2, 3], ["SYME", "SYME", "ANTI", "TOUS"]),
        ("ther", [0, 2, 3], ["SYME", "ANTI", "TOUS"]),
    ],
)
def test_comb_fourier(answers, name, harmonics, symmetry):
    source = rc.read(answers / f"COMB_FOURIER/{name}.rmed")
    ours = rc.comb_fourier(source, [0, 30, 135], harmonics=harmonics, symmetry=symmetry)
    assert_same(ours, rc.read(answers / f"COMB_FOURIER/{name}_answer.rmed"), times=False)


@pytest.mark.parametrize("name", ["zoo", "zoo2", "plane", "plane2"])
def test_ecla_pg(answers, name):
    ours = rc.ecla_pg(rc.read(answers / f"ECLA_PG/{name}.rmed"))
    theirs = rc.read(answers / f"ECLA_PG/{name}_answer.rmed")
    assert ours.mesh.n_cells == theirs.mesh.n_cells
    centres = theirs.mesh.centres()[:, : ours.mesh.points.shape[1]]
    gaps, cells = KDTree(ours.mesh.centres()).query(centres)
    assert len(set(cells)) == len(cells)
    # The pieces of pyramids and of cells with 3 points a side differ in shape, as the manual says.
    for key in theirs.mesh.blocks.keys() & {"TRIA3", "TETRA4", "PENTA6"}:
        assert gaps[theirs.mesh.span(key)].max() < 1e-9
    assert_close(on_cells(ours)[cells], on_cells(theirs))


def on_cells(split):
    values = split.last["SIEF_ELGA"].values
    return np.concatenate([block.centres(values) for block in split.mesh.blocks.values()])
