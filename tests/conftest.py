import faulthandler
import os
import shutil
import subprocess
import warnings
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from resuconv.cli.main import run

settings.register_profile(
    "seeded",
    derandomize=True,
    max_examples=25,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def _absent(reason):
    """Skip, except where RESUCONV_REQUIRE_ALL promises that everything is installed."""
    if os.environ.get("RESUCONV_REQUIRE_ALL"):
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture(scope="session")
def corpus():
    """The folder of real files, with med/, odd/, tables/ and mail/."""
    folder = os.environ.get("RESUCONV_CORPUS")
    if not folder or not Path(folder).is_dir():
        _absent("RESUCONV_CORPUS does not name a folder of real files")
    return Path(folder)


@pytest.fixture(scope="session")
def shared(corpus):
    """The corpus's parent folder, with reference cases in cases/ and Code_Aster's in aster/."""
    if not (corpus.parent / "cases").is_dir():
        _absent(f"there is no folder cases/ beside {corpus}")
    return corpus.parent


@pytest.fixture
def aster():
    """Run a command text in Code_Aster, in a folder that holds its units as fort.NN.

    RESUCONV_ASTER names a program that takes the .comm file, prints Code_Aster's messages, and
    fails if Code_Aster stops. These tests may skip even where everything else is required.
    """
    runner = os.environ.get("RESUCONV_ASTER")
    if not runner or not shutil.which(runner):
        pytest.skip("RESUCONV_ASTER does not name a program that runs Code_Aster")

    def run_commands(text, folder):
        Path(folder, "study.comm").write_text(text, "utf-8")
        done = subprocess.run(
            [runner, "study.comm"], cwd=folder, capture_output=True, text=True, errors="replace"
        )
        assert done.returncode == 0, done.stdout[-4000:] + done.stderr[-1000:]
        return done.stdout

    return run_commands


@pytest.fixture(scope="session")
def optional():
    """Import a module that the tests can do without."""

    def load(name):
        try:
            # MEDCoupling crashes if a warning of its import is raised as an error.
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                return __import__(name)
        except (ImportError, OSError) as error:
            _absent(f"{name} cannot be imported: {error}")

    return load


@pytest.fixture(scope="session")
def program():
    """Find a program that the tests can do without."""
    return lambda name: shutil.which(name) or _absent(f"{name} is not installed")


@pytest.fixture(scope="session")
def mc(optional):
    """MEDCoupling, the independent judge of MED."""
    return optional("medcoupling")


@dataclass
class Outcome:
    code: int
    out: str
    err: str


@pytest.fixture
def cli(capfd):
    """Run a command line in this process."""

    def call(*arguments):
        capfd.readouterr()
        code = run([str(argument) for argument in arguments])
        return Outcome(code, *capfd.readouterr())

    return call


@pytest.fixture
def fuzz_rounds():
    """How many damaged files a fuzzing test tries; RESUCONV_FUZZ asks for a longer run."""
    return int(os.environ.get("RESUCONV_FUZZ", 40))


@pytest.fixture
def capped(fuzz_rounds):
    """Stop a test that hangs, and make one that takes 2 GB more fail with MemoryError."""
    resource = pytest.importorskip("resource")
    limits, statm = resource.getrlimit(resource.RLIMIT_AS), Path("/proc/self/statm")
    if statm.exists():
        used = int(statm.read_text().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (used + 2**31, limits[1]))
    faulthandler.dump_traceback_later(120 + 2 * fuzz_rounds, exit=True)
    yield
    faulthandler.cancel_dump_traceback_later()
    resource.setrlimit(resource.RLIMIT_AS, limits)
