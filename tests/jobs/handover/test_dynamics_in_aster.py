"""Modes, complex fields and dynamic loads, solved in Code_Aster against closed forms."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest

import resuconv as rc
from tests.jobs.handover.models import A, B, C, block
from tests.jobs.handover.studies import (
    HEAD,
    MATER,
    RHO,
    E,
    at,
    close,
)
from tests.paths import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::resuconv.ResuconvWarning")

MATRICES = """
fix = AFFE_CHAR_MECA(MODELE=model, DDL_IMPO=(_F(GROUP_NO='NZ0', DZ=0), _F(TOUT='OUI', DX=0, DY=0)))
ASSEMBLAGE(MODELE=model, CHAM_MATER=mater, CHARGE=fix, NUME_DDL=CO('nume'), MATR_ASSE=(
    _F(MATRICE=CO('K'), OPTION='RIGI_MECA'), _F(MATRICE=CO('M'), OPTION='MASS_MECA')))
stiffness = K
mass = M
"""


def test_modes(hand, solve):
    """A bar of one cell has the mode u = z, and its step response peaks at twice the static one."""
    omega = np.sqrt(3 * E / RHO) / C
    words = "--field", "DEPL=0,0,Z", "--type", "mode_meca", "--freq", omega / 2 / np.pi
    after = f"""
pull = AFFE_CHAR_MECA(MODELE=model, FORCE_FACE=_F(GROUP_MA='TOP', FZ=5.))
vector = CALC_VECT_ELEM(OPTION='CHAR_MECA', CHARGE=pull)
force = ASSE_VECTEUR(VECT_ELEM=vector, NUME_DDL=nume)
PROJ_BASE(BASE=BASE, VECT_ASSE_GENE=_F(VECTEUR=CO('Fg'), VECT_ASSE=force, TYPE_VECT='FORC'),
          MATR_ASSE_GENE=(_F(MATRICE=CO('Kg'), MATR_ASSE=K), _F(MATRICE=CO('Mg'), MATR_ASSE=M)))
gene = DYNA_VIBRA(TYPE_CALCUL='TRAN', BASE_CALCUL='GENE', MATR_MASS=Mg, MATR_RIGI=Kg,
                  EXCIT=_F(VECT_ASSE_GENE=Fg, COEF_MULT=1.), SCHEMA_TEMPS=_F(SCHEMA='NEWMARK'),
                  INCREMENT=_F(INST_INIT=0., INST_FIN={np.pi / omega}, PAS={np.pi / omega / 100}),
                  ARCHIVAGE=_F(PAS_ARCH=100))
answer = REST_GENE_PHYS(RESU_GENE=gene, NOM_CHAM='DEPL')
"""
    answer = solve(hand(block(nz=1), *words).text, "3D", after, MATRICES)
    assert at(answer, "NZ1", "DEPL", "DZ") == pytest.approx([2 * 5 * C / E] * 9, rel=1e-3)


@pytest.mark.parametrize(("factor", "part"), [(1 + 2j, "REEL"), (1 + 2j, "IMAG"), (1, "REEL")])
def test_a_harmonic_field(hand, solve, factor, part):
    words = "--field", f"DEPL=0,0,1e-5*Z*FREQ*{factor}", "--type", "dyna_harmo", "--freq", "5,10"
    after = """
answer = CALC_CHAMP(RESULTAT=resu, CONTRAINTE='SIGM_ELNO', MODELE=model, CHAM_MATER=mater)
"""
    answer = solve(hand(block(()), *words).text, "3D", after, printed=f"PARTIE={part!r}")
    stress = E * 1e-4 * (factor.real if part == "REEL" else factor.imag)
    assert [step.time for step in answer] == [5, 10]
    np.testing.assert_allclose(answer.last["SIGM_ELNO"]["SIZZ"], stress)


def test_complex_modes(hand, solve):
    words = "--field", "DEPL=0,0,FREQ*(1+2j)", "--type", "mode_meca_c", "--freq", "5,10"
    answer = solve(hand(block(()), *words).text, "3D", "answer = resu", printed="PARTIE='IMAG'")
    assert [(step.time, *set(step["DEPL"]["DZ"])) for step in answer] == [(5, 10), (10, 20)]


@pytest.fixture
def stretch(hand):
    """A transient of the block, stretched along Z."""
    run = rc.affe(rc.DynaTrans(block()), "DEPL", [0, 0, "1e-4 * Z * INST"], inst=[0, 2])
    run.write("run.med")
    return run


def test_kucv_with_the_matrices_of_the_manual(hand, aster, load, stretch):
    page = (ROOT / "docs/loads.md").read_text("utf-8")
    (lines,) = re.findall(r"```text\n(import aster\n.*?)```", page, re.DOTALL)
    shutil.copy("run.med", "fort.81")
    model = "_F(TOUT='OUI', PHENOMENE='MECANIQUE', MODELISATION='3D')"
    start = f"DEBUT(PAR_LOT='NON')\n{HEAD}model = AFFE_MODELE(MAILLAGE=mesh, AFFE={model})\n"
    aster(f"{start}{MATER}{MATRICES}{lines}\nFIN()\n", Path.cwd())
    words = "run.med", "--stiffness", "fort.31", "--numbering", "fort.33", "--type", "evol_char"
    text = hand(None, *words, command="kucv").text
    forces = rc.read("out.med").last["FORC_NODA"]["DZ"]
    assert forces[stretch.mesh.nodes_of("NZ1")].sum() == close(E * 2e-4 * A * B)
    # K.U is in equilibrium, so the bottom's share cancels the top's at the support.
    assert abs(load(text)[0]).max() < 1e-9


def test_conv_resu_as_a_static_load(hand, load, stretch):
    words = "run.med", "--field", "DEPL", "--coef", "1e4", "--type", "evol_char"
    force, _ = load(hand(None, *words, command="conv-resu").text)
    assert force == close([0, 0, stretch.mesh.points[:, 2].sum()])


def test_conv_resu_as_a_dynamic_load(hand, solve, stretch):
    """Loaded this slowly, the bar follows its static solution."""
    text = hand(None, "run.med", "--field", "DEPL", "--coef", "1e4", command="conv-resu").text
    after = """
clock = DEFI_LIST_REEL(VALE=(0., 1.))
answer = DYNA_VIBRA(TYPE_CALCUL='TRAN', BASE_CALCUL='PHYS', MODELE=model, CHAM_MATER=mater,
                    MATR_MASS=M, MATR_RIGI=K, EXCIT=_F(CHARGE=fix), EXCIT_RESU=EXCIT_RESU,
                    INCREMENT=_F(LIST_INST=clock), SCHEMA_TEMPS=_F(SCHEMA='NEWMARK'))
"""
    answer = solve(text, "3D", after, MATRICES, printed="NOM_CHAM='DEPL'")
    shares = np.outer([1, 2, 1], [1, 2, 1]).ravel() / 16
    # Nine nodes carry C at the top, and nine C / 2 at mid-height.
    expected = (9 * C * C + 9 * C / 2 * C / 2) / (E * A * B)
    assert at(answer, "NZ1", "DEPL", "DZ") @ shares == pytest.approx(expected, rel=1e-4)
