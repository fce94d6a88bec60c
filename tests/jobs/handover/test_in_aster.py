"""Each printed text is pasted into Code_Aster, solved, and checked against a closed form.

The commands that the text gives as comments, to apply the load, are run as they stand too.
"""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest

import resuconv as rc
from tests.jobs.handover.models import A, B, C, block, plane, plate
from tests.paths import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::resuconv.ResuconvWarning")

E, ALPHA, RHO, LAMBDA, YIELD, SLOPE, THICKNESS = 2e5, 1e-5, 8e-3, 2.0, 200.0, 2e4, 0.1
HEAD = f"""
mesh = LIRE_MAILLAGE(FORMAT='MED', UNITE=81)
steel = DEFI_MATERIAU(ELAS=_F(E={E}, NU=0.0, ALPHA={ALPHA}, RHO={RHO}),
                      ECRO_LINE=_F(SY={YIELD}, D_SIGM_EPSI={SLOPE}),
                      THER=_F(LAMBDA={LAMBDA}, RHO_CP=1.0))
t_ref = 20.0
"""
MATER = "mater = AFFE_MATERIAU(MAILLAGE=mesh, AFFE=_F(TOUT='OUI', MATER=steel))\n"
SHELL = f"cara = AFFE_CARA_ELEM(MODELE=model, COQUE=_F(GROUP_MA='BODY', EPAIS={THICKNESS}))\n"
CLAMPS = {
    "3D": "_F(GROUP_NO='NZ0', DX=0, DY=0, DZ=0)",
    **dict.fromkeys(["D_PLAN", "AXIS"], "_F(GROUP_NO='NY0', DX=0, DY=0)"),
    **dict.fromkeys(["DKT", "COQUE_3D"], "_F(GROUP_NO='NX0', LIAISON='ENCASTRE')"),
}
ROLLERS = "(_F(GROUP_NO='NX0', DX=0), _F(GROUP_NO='NY0', DY=0), _F(GROUP_NO='NZ0', DZ=0))"
TWO_STEPS = ("--inst", "0,2")
"""With a solve at INST 1, which Code_Aster must interpolate."""


@pytest.fixture
def solve(aster):
    """Run `before`, the text, and `after`, which leaves a result `answer` to be read back."""

    def run(text, modelisation, after, before="", physics="MECANIQUE", printed=""):
        shutil.copy("out.med", "fort.81")
        if table := re.search(r"(\S+) on unit 38", text):
            shutil.copy(table[1], "fort.38")
        applied = re.sub(r"(?m)^#   ", "", text)
        model = f"_F(TOUT='OUI', PHENOMENE={physics!r}, MODELISATION={modelisation!r})"
        lines = [
            f"DEBUT()\n{HEAD}model = AFFE_MODELE(MAILLAGE=mesh, AFFE={model})",
            "" if "mater =" in applied + before else MATER,
            before,
            applied,
            after,
            f"IMPR_RESU(UNITE=80, RESU=_F(RESULTAT=answer, IMPR_NOM_VARI='NON', {printed}))",
            "FIN()\n",
        ]
        Path("fort.80").unlink(missing_ok=True)
        aster("\n".join(lines), Path.cwd())
        return rc.read("fort.80")

    return run


def statics(supports, loads="", shell=False):
    return f"""
fix = AFFE_CHAR_MECA(MODELE=model, DDL_IMPO={supports})
answer = MECA_STATIQUE(MODELE=model, CHAM_MATER=mater, INST=1., EXCIT=(_F(CHARGE=fix), {loads}),
    OPTION='{"SANS" if shell else "SIEF_ELGA"}', {"CARA_ELEM=cara" if shell else ""})
"""


REACTIONS = "answer = CALC_CHAMP(reuse=answer, RESULTAT=answer, FORCE='REAC_NODA')\n"


def resultant(answer, group):
    """The force and the moment about the origin that the support holds back."""
    nodes, reactions = answer.mesh.nodes_of(group), answer.last["REAC_NODA"]
    each = [reactions[c][nodes] if c in reactions else 0 * nodes for c in ("DX", "DY", "DZ")]
    forces, points = -np.stack(each, 1), answer.mesh.points[nodes]
    points = np.pad(points, ((0, 0), (0, 3 - points.shape[1])))
    return forces.sum(axis=0), np.cross(points, forces).sum(axis=0)


@pytest.fixture
def load(solve):
    """The resultant of the load that a text applies to a clamped body."""

    def run(text, modelisation="3D"):
        shell = modelisation in ("DKT", "COQUE_3D")
        excit = re.search(r"EXCIT=(_F\(CHARGE=\w+\))", text)[1]
        after = statics(CLAMPS[modelisation], excit, shell) + REACTIONS
        answer = solve(
            text, modelisation, after, SHELL if shell else "", printed="NOM_CHAM='REAC_NODA'"
        )
        return resultant(answer, re.search(r"N[XYZ]0", CLAMPS[modelisation])[0])

    return run


def close(expected):
    return pytest.approx(expected, rel=1e-7, abs=1e-7 * np.abs(expected).max())


def at(answer, group, field, component):
    return answer.last[field][component][answer.mesh.nodes_of(group)]


def table(name, points, **columns):
    """A source whose points are those of the mesh, so that the values stay on them."""
    columns = dict(zip("XYZ", points.T, strict=False)) | columns
    np.savetxt(
        name,
        np.column_stack(list(columns.values())),
        "%.17g",
        ",",
        header=",".join(columns),
        comments="",
    )
    return name


# Temperatures


def test_a_temperature_whose_steps_are_out_of_sequence(hand, solve):
    text = hand(block(), "--field", "TEMP=20+50*INST**2", "--inst", "4,0,2").text
    answer = solve(text, "3D", statics(ROLLERS))
    assert at(answer, "NZ1", "DEPL", "DZ") == close([ALPHA * 100 * C] * 9)


def test_a_temperature_on_part_of_the_mesh(hand, solve):
    text = hand(block(), "--field", "TEMP=120", "--group", "HALF").text
    answer = solve(text, "3D", statics("_F(TOUT='OUI', DX=0, DY=0, DZ=0)") + REACTIONS)
    assert resultant(answer, "NZ1")[0][2] == close(E * ALPHA * 100 * A / 2 * B)


def test_prol_rtz(hand, solve):
    Path("wall.csv").write_text("INST,COOR_X,TEMP\n0,0,20\n0,9,20\n2,0,220\n2,9,220\n")
    words = "wall.csv", "--origin", "-1,0,0", "--axis", "0,0,1", "--left", "constant"
    answer = solve(hand(block(), *words, command="prol-rtz").text, "3D", statics(ROLLERS))
    assert at(answer, "NZ1", "DEPL", "DZ") == close([ALPHA * 100 * C] * 9)


# Pressures


@pytest.mark.parametrize(
    ("mesh", "group"),
    [(block(), "TOP"), (block(inward=True), "TOP"), (block(()), "NZ1"), (block(["SIDE"]), "NZ1")],
    ids=["outward", "inward", "no faces", "other faces"],
)
def test_a_pressure_on_faces(hand, load, mesh, group):
    force, _ = load(hand(mesh, "--field", "PRES=5*INST", "--group", group, *TWO_STEPS).text)
    assert force == close([0, 0, -5 * A * B])


@pytest.mark.parametrize("onto", ["elno", "node"])
def test_a_pressure_that_varies_within_inward_faces(hand, load, onto):
    words = "--field", "PRES=5*X*INST", "--group", "TOP", "--onto", onto, *TWO_STEPS
    force, moment = load(hand(block(inward=True), *words).text)
    assert force == close([0, 0, -5 * A**2 / 2 * B])
    assert moment == close([-5 * A**2 / 2 * B**2 / 2, 5 * A**3 / 3 * B, 0])


def test_a_nodal_pressure_spares_the_faces_between_two_loaded_ones(hand, load):
    mesh = block(["TOP", "BOTTOM", "SIDE"], nz=1)
    source = table("p.csv", mesh.points, p=1 + mesh.points[:, 2])
    force, _ = load(hand(mesh, source, "--field", "PRES=p", "--group", "TOP,BOTTOM").text)
    assert force == close([0, 0, -C * A * B])


@pytest.mark.parametrize("sides", [(), ["TOP", "SIDE"]], ids=["no faces", "two sides"])
def test_a_pressure_on_every_node(hand, load, sides):
    mesh = block(sides, inward=True)
    source = table("p.csv", mesh.points, p=mesh.points[:, 2])
    force, _ = load(hand(mesh, source, "--field", "PRES=p").text)
    assert force == close([-B * C**2 / 2 if sides else 0, 0, -A * B * C])


def test_a_pressure_on_solid_cells(hand, load):
    force, _ = load(hand(block(()), "--field", "PRES=5", "--group", "HALF").text)
    assert force == close([-5 * B * C, 0, 0])


@pytest.mark.parametrize("modelisation", ["DKT", "COQUE_3D"])
@pytest.mark.parametrize(
    ("onto", "group", "share"), [("cell", "HALF", 0.5), ("node", "HALF", 0.5), ("node", "BODY", 1)]
)
def test_a_pressure_on_shells(hand, load, modelisation, onto, group, share):
    words = "--field", "PRES=5*INST", "--group", group, "--onto", onto, *TWO_STEPS
    force, _ = load(hand(plate(modelisation == "COQUE_3D"), *words).text, modelisation)
    assert force == close([0, 0, -5 * A * B * share])


@pytest.mark.parametrize(
    ("mesh", "words"),
    [
        (plane(inward=True), ["--group", "TOP"]),
        (plane(inward=True), ["--group", "TOP", "--onto", "node"]),
        (plane(()), ["--group", "NY1"]),
    ],
    ids=["cells", "nodes", "no edges"],
)
def test_a_pressure_on_the_edges_of_a_plane(hand, load, mesh, words):
    text = hand(mesh, "--field", "PRES=5*X*INST", *words, *TWO_STEPS).text
    assert load(text, "D_PLAN")[0] == close([0, -5 * A**2 / 2, 0])


def test_a_pressure_and_a_shear_on_an_axisymmetric_edge(hand, load):
    words = "--field", "PRES.PRES=5", "--field", "PRES.CISA=2", "--group", "SIDE"
    force, _ = load(hand(plane(inward=True, x0=1.0), *words).text, "AXIS")
    # For one radian. SIDE runs along +Y, with the solid on its left.
    assert force[1] == close(2 * (1 + A) * B)


# Forces


@pytest.mark.parametrize(
    ("modelisation", "field", "group", "force"),
    [
        ("3D", "FSUR_3D=1,2,3*INST", "TOP", np.array([1, 2, 3]) * A * B),
        ("3D", "FSUR_3D.FY=2", "NZ1", [0, 2 * A * B, 0]),
        ("3D", "FVOL_3D=1,2,3*INST", None, np.array([1, 2, 3]) * A * B * C),
        ("3D", "FVOL_3D=1,2,3*INST", "HALF", np.array([1, 2, 3]) * A * B * C / 2),
        ("3D", "FORC_NODA=1,2,3*INST", "NZ1", [9, 18, 27]),
        ("3D", "FORC_NODA.FY=2", "NZ1", [0, 18, 0]),
        ("D_PLAN", "FSUR_2D=1,3*INST", "TOP", [A, 3 * A, 0]),
        ("D_PLAN", "FVOL_2D=1,3*INST", None, [A * B, 3 * A * B, 0]),
        ("D_PLAN", "FVOL_2D=1,3*INST", "HALF", [A * B / 2, 3 * A * B / 2, 0]),
        ("AXIS", "FSUR_2D=0,3*INST", "TOP", [None, 3 * A**2 / 2]),
        ("AXIS", "FVOL_2D=0,3*INST", None, [None, 3 * A**2 / 2 * B]),
    ],
)
def test_forces(hand, load, modelisation, field, group, force):
    mesh, where = block() if modelisation == "3D" else plane(), ["--group", group] if group else []
    text = hand(mesh, "--field", field, "--type", "evol_char", *where, *TWO_STEPS).text
    found, _ = load(text, modelisation)
    assert found[1] == close(force[1]) if modelisation == "AXIS" else found == close(force)


@pytest.mark.parametrize(
    ("modelisation", "field", "group", "force"),
    [
        ("3D", "FSUR_3D=0,f,0", "TOP", A**2 / 2 * B),
        ("3D", "FVOL_3D=0,f,0", "HALF", 3 / 8 * A**2 * B * C),
        ("D_PLAN", "FSUR_2D=0,f", "TOP", A**2 / 2),
    ],
)
def test_forces_from_the_nodes_of_a_part(hand, load, modelisation, field, group, force):
    mesh = block() if modelisation == "3D" else plane()
    source = table("f.csv", mesh.points, f=mesh.points[:, 0])
    text = hand(mesh, source, "--field", field, "--group", group).text
    assert load(text, modelisation)[0] == close([0, force, 0])


def test_several_loads_and_many_steps_under_a_long_name(hand, load):
    words = "--field", "PRES=5*INST", "--field", "FSUR_3D=INST,0,0", "--group", "TOP"
    hand(block(), *words, "--name", "wind_and_weight", *TWO_STEPS)
    words = "--field", "FVOL_3D=0,INST,0", "--inst-range", "0:2.4:0.02", "--append"
    text = hand(None, *words).text
    text = re.sub(r"EVOL_CHAR=\w+", "EVOL_CHAR=wind_and_weight", text)
    assert load(text)[0] == close([A * B, A * B * C, -5 * A * B])


def test_wind_on_beams(hand, solve):
    points = [[0, 0, 0], [0, 0, 1], [0, 0, 2], [1, 0, 2], [1, 1, 2]]
    mesh = rc.Mesh(points, {"SEG2": [[0, 1], [1, 2], [2, 3], [3, 4]]}, node_groups={"FOOT": [0]})
    mesh.cell_groups["BODY"] = [0, 1, 2, 3]
    before = """
drag = DEFI_FONCTION(NOM_PARA='VITE', VALE=(0., 0., 1., 1e-3), PROL_DROITE='LINEAIRE')
cara = AFFE_CARA_ELEM(MODELE=model, POUTRE=_F(
    GROUP_MA='BODY', SECTION='CERCLE', CARA='R', VALE=.5, FCX=drag))
"""
    after = """
fix = AFFE_CHAR_MECA(MODELE=model, DDL_IMPO=_F(GROUP_NO='FOOT', LIAISON='ENCASTRE'))
clock = DEFI_LIST_REEL(VALE=(0., 1.))
answer = STAT_NON_LINE(MODELE=model, CHAM_MATER=mater, CARA_ELEM=cara,
    INCREMENT=_F(LIST_INST=clock), EXCIT=(_F(CHARGE=fix), _F(CHARGE=excit, TYPE_CHARGE='SUIV')))
answer = CALC_CHAMP(reuse=answer, RESULTAT=answer, FORCE='FORC_NODA')
"""
    text = hand(mesh, "--field", "VITE_VENT=0,10*INST,0", *TWO_STEPS).text
    answer = solve(text, "POU_D_E", after, before, printed="NOM_CHAM='FORC_NODA'")
    # The internal forces at the foot lack half of its cell's load, and the last cell is downwind.
    assert -at(answer, "FOOT", "FORC_NODA", "DY") == pytest.approx([10e-3 * 2.5], rel=1e-4)


# Heat


def conduction(modelisation, loads):
    cold = "NZ0" if modelisation == "3D" else "NY0"
    return f"""
cold = AFFE_CHAR_THER(MODELE=model, TEMP_IMPO=_F(GROUP_NO={cold!r}, TEMP=0.))
clock = DEFI_LIST_REEL(VALE=(1.,))
answer = THER_LINEAIRE(MODELE=model, CHAM_MATER=mater, INCREMENT=_F(LIST_INST=clock),
                       EXCIT=[_F(CHARGE=q) for q in (cold, {loads})])
"""


EXCHANGE = ["--field", "T_EXT=100*INST", "--field", "COEF_H=3"]
FLUX = ["--field", "FLUN=7*INST"]


@pytest.mark.parametrize("modelisation", ["3D", "PLAN", "AXIS"])
@pytest.mark.parametrize(
    ("words", "h", "flux"),
    [(EXCHANGE, 3, 0), (FLUX, 0, 7), (EXCHANGE + FLUX, 3, 7)],
    ids=["T_EXT", "FLUN", "both"],
)
def test_heat_through_a_wall(hand, solve, modelisation, words, h, flux):
    mesh, length = (block(inward=True), C) if modelisation == "3D" else (plane(inward=True), B)
    text = hand(mesh, *words, "--group", "TOP", *TWO_STEPS).text
    loads = ", ".join(re.findall(r"(\w+) = AFFE_CHAR_THER", text))
    answer = solve(text, modelisation, conduction(modelisation, loads), physics="THERMIQUE")
    top = at(answer, "TOP", "TEMP", "TEMP")
    assert top == close([(flux + h * 100) / (LAMBDA / length + h)] * len(top))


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
    text = hand(block(), "--field", "HYDR_NOEU=0.5*INST", "--type", "evol_varc", *TWO_STEPS).text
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
    words = "--field", "EPSA_ELNO=0,0,1e-4*INST,0,0,0", "--type", "evol_varc", *TWO_STEPS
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


# Dynamics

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
