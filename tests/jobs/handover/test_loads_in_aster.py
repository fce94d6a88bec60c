"""Each printed text is pasted into Code_Aster, solved, and checked against a closed form.

The commands that the text gives as comments, to apply the load, are run as they stand too.
"""

import re

import numpy as np
import pytest

import resuconv as rc
from resuconv.mesh.edit import add_cells
from tests.jobs.handover.models import A, B, C, block, plane, plate
from tests.jobs.handover.studies import (
    LAMBDA,
    TWO_STEPS,
    at,
    close,
    table,
)
from tests.meshes import SKEW, zoo

pytestmark = pytest.mark.filterwarnings("ignore::resuconv.ResuconvWarning")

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


def test_a_pressure_on_faces_that_are_made_among_named_quadratic_cells(hand, load):
    mesh = zoo(["TETRA10", "PENTA15", "HEXA20", "PYRA13"])
    for key, cells in mesh.blocks.items():
        cells.labels = rc.Labels(names=[f"M{len(key) + cells.type.nodes}"])
    mesh.node_groups["NZ0"] = np.arange(mesh.n_nodes)
    force, _ = load(hand(mesh, "--field", "PRES=Z", "--onto", "elno").text)
    volume = (1 / 6 + 1 + 8 + 2 / 3) * np.linalg.det(SKEW)
    assert force == close([0, 0, -volume])


def test_a_pressure_that_python_gave_to_every_cell(hand, load):
    mesh = block(inward=True)
    mesh = add_cells(mesh, [rc.CellBlock("SEG2", [[0, 1]])]).mesh
    pressure = rc.affe(rc.EvolChar(mesh), "PRES", "5 * INST", location="cell", inst=[0, 2])
    force, _ = load(rc.write_for_aster(pressure, "out.med"))
    assert force == close([-5 * B * C, 0, -5 * A * B])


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
    text = hand(mesh, "--field", field, *where, *TWO_STEPS).text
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
