"""Temperatures, state variables and restarts, solved in Code_Aster against closed forms."""

from pathlib import Path

import numpy as np
import pytest

import resuconv as rc
from tests.jobs.handover.models import A, B, C, block, plate
from tests.jobs.handover.studies import (
    ALPHA,
    REACTIONS,
    ROLLERS,
    SLOPE,
    THICKNESS,
    TWO_STEPS,
    YIELD,
    E,
    at,
    close,
    resultant,
    statics,
)

pytestmark = pytest.mark.filterwarnings("ignore::resuconv.ResuconvWarning")

# Temperatures


@pytest.mark.parametrize("kind", ["evol_ther", "evol_varc"])
def test_a_temperature_whose_steps_are_out_of_sequence(hand, solve, kind):
    text = hand(block(), "--field", "TEMP=20+50*INST**2", "--inst", "4,0,2", "--type", kind).text
    answer = solve(text, "3D", statics(ROLLERS))
    assert at(answer, "NZ1", "DEPL", "DZ") == close([ALPHA * 100 * C] * 9)


def test_a_temperature_on_part_of_the_mesh(hand, solve):
    text = hand(block(), "--field", "TEMP=120", "--group", "HALF").text
    answer = solve(text, "3D", statics("_F(TOUT='OUI', DX=0, DY=0, DZ=0)") + REACTIONS)
    assert resultant(answer, "NZ1")[0][2] == close(E * ALPHA * 100 * A / 2 * B)


def test_prol_rtz(hand, solve):
    """With a second field, which a thermal result cannot hold."""
    Path("wall.csv").write_text("INST,COOR_X,TEMP\n0,0,20\n0,9,20\n2,0,220\n2,9,220\n")
    words = "wall.csv", "--origin", "-1,0,0", "--axis", "0,0,1", "--left", "constant"
    text = hand(block(), *words, "--field", "TEMP,IRRA=TEMP", command="prol-rtz").text
    answer = solve(text, "3D", statics(ROLLERS))
    assert at(answer, "NZ1", "DEPL", "DZ") == close([ALPHA * 100 * C] * 9)


# State variables


@pytest.mark.parametrize(("field", "component"), [("IRRA", "IRRA"), ("NEUT", "NEUT1")])
def test_state_variables(hand, solve, field, component):
    text = hand(block(), "--field", f"{field}=7*INST", "--type", "evol_varc", *TWO_STEPS).text
    after = (
        statics(ROLLERS)
        + "answer = CALC_CHAMP(reuse=answer, RESULTAT=answer, VARI_INTERNE='VARC_ELGA')"
    )
    values = solve(text, "3D", after, printed="NOM_CHAM='VARC_ELGA'").last["VARC_ELGA"][component]
    assert values[np.isfinite(values)][-8:] == close([7] * 8)


CONCRETE = f"""
young = DEFI_CONSTANTE(VALE={E})
zero = DEFI_CONSTANTE(VALE=0.)
concrete = DEFI_MATERIAU(ELAS_FO=_F(E=young, NU=zero, K_DESSIC=1e-4, B_ENDOGE=1e-3))
steel = concrete
"""


def test_hydration(hand, solve):
    text = hand(block(), "--field", "HYDR_NOEU=0.5*INST", *TWO_STEPS).text
    answer = solve(text, "3D", statics(ROLLERS), CONCRETE)
    assert at(answer, "NZ1", "DEPL", "DZ") == close([-1e-3 * 0.5 * C] * 9)


def test_drying(hand, solve):
    text = hand(block(), "--field", "TEMP=20-5*INST", *TWO_STEPS).text
    text = text.replace("NOM_VARC='TEMP'", "NOM_VARC='SECH'")
    answer = solve(text, "3D", statics(ROLLERS), CONCRETE)
    assert at(answer, "NZ1", "DEPL", "DZ") == close([-1e-4 * 5 * C] * 9)


BEHAVIOUR = "behaviour = _F(RELATION='VMIS_ISOT_LINE')\n"


def plasticity(supports, instants, start=""):
    return f"""
fix = AFFE_CHAR_MECA(MODELE=model, DDL_IMPO={supports})
clock = DEFI_LIST_REEL(VALE={instants})
answer = STAT_NON_LINE(MODELE=model, CHAM_MATER=mater, EXCIT=_F(CHARGE=fix), COMPORTEMENT=behaviour,
                       INCREMENT=_F(LIST_INST=clock), NEWTON=_F(REAC_ITER=1),
                       CONVERGENCE=_F(RESI_GLOB_MAXI=1e-8), {start})
"""


def test_an_anelastic_strain(hand, solve):
    words = "--field", "EPSA_ELNO=0,0,1e-4*INST,0,0,0", *TWO_STEPS
    answer = solve(hand(block(), *words).text, "3D", plasticity(ROLLERS, (0.0, 1.0)), BEHAVIOUR)
    assert at(answer, "NZ1", "DEPL", "DZ") == close([1e-4 * C] * 9)


def pulled(strain):
    return ROLLERS.replace("))", f"), _F(GROUP_NO='NZ1', DZ={strain * C}))")


@pytest.mark.parametrize("kind", [[], ["--type", "evol_noli"]], ids=["guessed", "stated"])
def test_a_plastic_restart(hand, solve, kind):
    """Kinematic hardening, whose back stress lies in the variables after the first."""
    strain = 0.01
    stress = YIELD + SLOPE * (strain - YIELD / E)
    plastic, back = strain - stress / E, (stress - YIELD) / 3
    fields = {
        "DEPL": f"{-plastic / 2}*X,{-plastic / 2}*Y,{strain}*Z",
        "SIEF_ELGA": f"0,0,{stress},0,0,0",
        "VARI_ELGA": f"{-back},{-back},{2 * back},0,0,0,1",
    }
    words = [word for name, terms in fields.items() for word in ("--field", f"{name}={terms}")]
    text = hand(block(), *words, *kind, "--inst", "1").text
    after = plasticity(pulled(0.012), (1.0, 2.0), "ETAT_INIT=ETAT_INIT") + REACTIONS
    answer = solve(
        text, "3D", after, BEHAVIOUR.replace("ISOT", "CINE"), printed="NOM_CHAM='REAC_NODA'"
    )
    assert resultant(answer, "NZ0")[0][2] == close((stress + SLOPE * 0.002) * A * B)


@pytest.mark.parametrize("name", ["SIEF_ELGA", "SIGM_ELGA"])
def test_an_initial_stress(hand, solve, name):
    text = hand(block(), "--field", f"{name}=0,0,50,0,0,0").text
    after = plasticity(pulled(0), (0.0, 1.0), "ETAT_INIT=_F(SIGM=sigma)") + REACTIONS
    answer = solve(text, "3D", after, BEHAVIOUR, printed="NOM_CHAM='REAC_NODA'")
    assert resultant(answer, "NZ0")[0][2] == close(50 * A * B)


@pytest.mark.parametrize(
    ("field", "physics"),
    [
        ("EPME_ELGA=1,2,3,4,5,INST", "MECANIQUE"),
        ("EPSP_NOEU=1,2,3,4,5,INST", "MECANIQUE"),
        ("FLUX_ELNO=1,2,INST", "THERMIQUE"),
    ],
)
def test_a_strain_or_a_flux_that_lire_resu_lacks(hand, solve, field, physics):
    text = hand(block(()), "--field", field, *TWO_STEPS).text
    answer = solve(text, "3D", "answer = resu", physics=physics)
    name, theirs = field.partition("=")[0], rc.read("out.med")
    assert [step.time for step in answer] == [0, 2]
    np.testing.assert_allclose(answer.last[name].stored, theirs.last[name].stored)


# Temperatures through shells

LAYERED = f"""cara = AFFE_CARA_ELEM(MODELE=model, COQUE=(
    _F(GROUP_MA='REST', EPAIS={THICKNESS}, COQUE_NCOU=2),
    _F(GROUP_MA='HALF', EPAIS={THICKNESS}, COQUE_NCOU=3)))
"""
SHELLS = "--shell", f"REST:{THICKNESS}:2", "--shell", f"HALF:{THICKNESS}:3"
FACES = [
    "--field",
    "TEMP=20+30*INST,20+20*INST,20+40*INST",
    "--components",
    "TEMP_MIL,TEMP_INF,TEMP_SUP",
]


def assert_bends_freely(solve, text, modelisation):
    """30 degrees stretch the plate, and 20 more at the top than at the bottom curl it down."""
    pinned = "DY=0, DZ=0, DRX=0, DRY=0"
    after = statics(f"(_F(GROUP_NO='NX0', DX=0), _F(GROUP_NO='ORIGIN', {pinned}))", shell=True)
    answer = solve(text, modelisation, after, LAYERED)
    corner = np.flatnonzero((answer.mesh.points[:, :2] == [A, B]).all(axis=1))[0]
    moved = answer.last["DEPL"][["DX", "DZ"]][corner]
    expected = [ALPHA * 30 * A, -ALPHA * 20 / THICKNESS * (A**2 + B**2) / 2]
    assert moved == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("modelisation", ["DKT", "COQUE_3D"])
def test_prep_vrc1(hand, solve, modelisation):
    words = *SHELLS, "--formula", f"20 + INST * (30 + 20 * EPAIS / {THICKNESS})", *TWO_STEPS
    text = hand(plate(modelisation == "COQUE_3D"), *words, command="prep-vrc1").text
    assert_bends_freely(solve, text, modelisation)


def test_prep_vrc2_on_cells_that_have_names(hand, solve):
    mesh = plate()
    for key, cells in mesh.blocks.items():
        cells.labels = rc.Labels(names=[f"{key[0]}{9 - n}" for n in range(len(cells))])
    hand(mesh, *FACES, *TWO_STEPS)
    Path("out.med").rename("faces.med")
    assert_bends_freely(solve, hand(None, "faces.med", *SHELLS, command="prep-vrc2").text, "DKT")


def test_the_temperatures_of_a_shell_s_faces(hand, solve):
    assert_bends_freely(solve, hand(plate(), *FACES, *TWO_STEPS).text, "DKT")
