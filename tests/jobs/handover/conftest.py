import pytest

import resuconv as rc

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
