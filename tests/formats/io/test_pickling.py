"""Whatever a cluster may be asked to write can be sent to it, and gives the same files there."""

import numpy as np
import pytest

import resuconv as rc
from resuconv.formats.io import dask as cluster
from tests.formats.io.outputs import shown, transient
from tests.jobs.ranks import Split
from tests.meshes import box, zoo
from tests.operations.dynamics.models import random_modes, random_motion
from tests.paths import SAMPLES

pytestmark = pytest.mark.filterwarnings("ignore::resuconv.ResuconvWarning")


def _sample(name):
    return rc.read(SAMPLES / name)


def _stored(folder, name="in.med", result=None, **options):
    return rc.read((result or transient()).write(folder / name, **options).series[0])


def _ranks(folder):
    whole = transient()
    split = Split(whole, (whole.mesh.points[:, 0] > 0.7).astype(int))
    return rc.read_partitions(split.write(folder, numbers="labels"))


MAKERS = {
    **{
        suffix: lambda folder, suffix=suffix: _stored(folder, f"in.{suffix}")
        for suffix in ("med", "pvd", "xdmf", "vtkhdf", "msh", "exo")
    },
    "vtk": lambda folder: _stored(folder, "in.vtk", transient(1)),
    "compressed": lambda folder: _stored(folder, compress=True),
    "every cell": lambda folder: _stored(folder, result=transient(gauss=False, mesh=zoo())),
    "foreign series": lambda folder: _sample("cfd.pvd")[:2],
    "restrict": lambda folder: _stored(folder).restrict("LEFT"),
    "derive": lambda folder: rc.derive(_stored(folder), "von_mises"),
    "ecla_pg": lambda folder: rc.ecla_pg(_stored(folder)),
    "restore": lambda folder: rc.restore(random_motion(random_modes()[0])),
    "comb_fourier": lambda folder: rc.comb_fourier(_sample("shaft.rmed"), [0, 30]),
    "asse": lambda folder: rc.asse([_sample("slab.rmed")] * 2, [0, 1e6]),
    "prol_rtz": lambda folder: rc.prol_rtz(
        rc.read_table(SAMPLES / "vessel_wall.csv"),
        rc.read_mesh(SAMPLES / "vessel.med"),
        origin=(2, 0, 0),
        axis=(0, 0, 1),
    )[:2],
    "perm_cham": lambda folder: rc.perm_cham(
        _sample("rods.rmed"), _sample("rods_fresh.rmed"), [rc.Move("A", "C", (0.4, 0, 0))]
    ),
    "prep_vrc1": lambda folder: rc.prep_vrc1(
        _sample("slab.rmed").mesh,
        {"THIN": "20 + INST", "THICK": lambda INST, EPAIS: np.cos(INST * EPAIS)},
        [rc.Shell(0.1, 3)],
        inst=[0, 10],
    ),
    "prep_vrc2": lambda folder: rc.prep_vrc2(_sample("slab.rmed"), [rc.Shell(0.1, 3)]),
    "import": lambda folder: rc.import_fields(
        _stored(folder), mesh=box(3, 1, 2), fields={"DEPL": "DEPL"}, method="interpolate"
    ),
    "formula": lambda folder: rc.import_fields([], box(), {"TEMP": "20 + X * INST"}, inst=[0, 1]),
    "partitions": _ranks,
}


@pytest.fixture
def check(tmp_path, monkeypatch, optional):
    pickle = optional("cloudpickle")

    def run_a_copy(task, count, address, report):
        copy = pickle.loads(pickle.dumps(task))
        for index in range(count):
            copy(index)

    def compare(results, suffix):
        # First the copy, so that it cannot rely on what a local run leaves in caches.
        rc.write(results, tmp_path / "sent" / f"out{suffix}", scheduler="a copy")
        rc.write(results, tmp_path / "local" / f"out{suffix}")
        assert shown(tmp_path / "sent") == shown(tmp_path / "local") != {}

    monkeypatch.setattr(cluster, "run_on_cluster", run_a_copy)
    return compare


@pytest.mark.parametrize("maker", MAKERS)
def test_each_reader_and_operation(tmp_path, check, maker):
    check(MAKERS[maker](tmp_path), ".pvd")


@pytest.mark.parametrize("suffix", [".med", ".pvd", ".xdmf", ".vtkhdf"])
def test_a_real_file_with_profiles_and_companions(corpus, check, suffix):
    check(rc.read_all(corpus / "med" / "box_shell_beam_profile.rmed"), suffix)
