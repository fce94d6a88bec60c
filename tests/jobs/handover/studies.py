"""Pieces of command files, and reading their answers."""

import numpy as np
import pytest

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
