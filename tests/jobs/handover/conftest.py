import re
import shutil
from pathlib import Path

import pytest

import resuconv as rc
from tests.jobs.handover.studies import (
    CLAMPS,
    HEAD,
    MATER,
    REACTIONS,
    SHELL,
    resultant,
    statics,
)

START = "# In Code_Aster"


@pytest.fixture
def hand(cli, tmp_path, monkeypatch):
    """Run a command that writes out.med from mesh.med. Its outcome gains the printed `text`."""
    monkeypatch.chdir(tmp_path)

    def run(mesh, *words, command="import", code=0):
        if mesh is not None:
            rc.write(mesh, "mesh.med")
            words = (*words, "--mesh", "mesh.med")
        outcome = cli(command, *words, "-o", "out.med")
        assert outcome.code == code, outcome.err
        outcome.text = outcome.out[outcome.out.find(START) :] if START in outcome.out else ""
        return outcome

    return run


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
