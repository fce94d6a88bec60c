"""The worked study of the manual: its command file is current, and so is Code_Aster's answer."""

import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest

import resuconv as rc
from tests.paths import ROOT, SAMPLES


@pytest.fixture
def imports(cli, tmp_path, monkeypatch):
    """Run the page's two imports, and return what each printed."""
    monkeypatch.chdir(tmp_path)
    lines = re.findall(r"\$ resuconv (import .*)", (ROOT / "docs/study.md").read_text("utf-8"))
    return [
        cli(*(ROOT / w if w.startswith("samples/") else w for w in shlex.split(line))).out
        for line in lines
    ]


def test_the_command_file_holds_the_printed_texts_and_its_answer_balances_them(imports):
    for saved in ("flow.comm", "film.comm"):
        applied = Path(saved).read_text().replace("\n#   ", "\n")
        assert applied in (SAMPLES / "elbow.comm").read_text()
    forces = [
        np.array(f.split(","), float) for f in re.findall(r"target +force \((.*?)\)", imports[0])
    ]
    answer = rc.read(SAMPLES / "elbow.rmed", "elbow")
    held = answer.last["REAC_NODA"].values[answer.mesh.nodes_of("INLET")].sum(axis=0)
    assert held == pytest.approx(-sum(forces), abs=0.05)
    # The pressure and the momentum of the water that leaves along X.
    assert held[0] == pytest.approx((2e5 + 1000 * 10**2) * np.pi * 0.05**2, rel=0.01)


def test_code_aster_gives_the_stored_answer(aster, imports):
    shutil.copy("loads.med", "fort.81")
    aster((SAMPLES / "elbow.comm").read_text(), Path.cwd())
    for result, name in (("heat", "TEMP"), ("elbow", "SIGM_NOEU")):
        new, old = (
            rc.read(f, result).last[name].values for f in ("fort.80", SAMPLES / "elbow.rmed")
        )
        np.testing.assert_allclose(new, old, atol=1e-4 * abs(old).max())
