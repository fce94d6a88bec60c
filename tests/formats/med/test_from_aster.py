"""What a file of Code_Aster's does not say: its type, its complex parts, what is sound in it."""

import h5py
import numpy as np
import pytest

import resuconv as rc
from tests.formats.med.made import plain
from tests.formats.med.test_reading import shell
from tests.formats.paraview.vtk_files import frames
from tests.meshes import box

pytestmark = pytest.mark.filterwarnings("error::resuconv.ResuconvWarning")
UNKNOWN = "RESULT"
TYPES = {
    "acoustic/acoustic": UNKNOWN,
    "acoustic/acoustic_post": "ACOU_HARMO",
    "dynamics/buckling": "MODE_FLAMB",
    "dynamics/complex_modes": "MODE_MECA_C",
    "dynamics/harmonic_parts": "DYNA_HARMO",
    "dynamics/harmonic_real": "DYNA_HARMO",
    "dynamics/harmonic_two_results": "DYNA_HARMO",
    "dynamics/load_cases": "MULT_ELAS",
    "dynamics/modes": "MODE_MECA",
    "dynamics/static_modes": "MODE_MECA",
    "dynamics/transient": "DYNA_TRANS",
    "fourier/comb_elas": UNKNOWN,
    "fourier/comb_ther": UNKNOWN,
    "fourier/fourier_elas": UNKNOWN,
    "fourier/fourier_ther": UNKNOWN,
    "mixed/solid": "EVOL_ELAS",
    "nonlinear/two_laws": "EVOL_NOLI",
}


@pytest.fixture
def results(shared):
    return shared / "aster" / "results"


@pytest.mark.parametrize("name", TYPES)
def test_the_type_is_right_or_unknown(results, name):
    assert rc.read(results / f"{name}.rmed").kind == TYPES[name]


def test_info_says_unknown_and_convert_says_nothing(cli, results, tmp_path):
    assert (
        "unknown, because its steps may be" in cli("info", results / "fourier/comb_ther.rmed").out
    )
    assert "is a guess" in cli("info", results / "dynamics/modes.rmed").out
    assert cli("convert", results / "dynamics/modes.rmed", tmp_path / "a.pvd").err == ""


@pytest.mark.parametrize(
    ("name", "kind", "numbers"),
    [
        ("dynamics/modes_para", rc.ModeMeca, [1, 2, 3]),
        ("fourier/garbage_nume_mode", rc.FourierElas, None),
    ],
)
def test_a_garbage_mode_number_is_dropped(results, name, kind, numbers):
    with pytest.warns(rc.ResuconvWarning, match="NUME_MODE of .* is dropped"):
        found = rc.read(results / f"{name}.rmed")
    assert type(found) is kind
    assert found.parameters.get("NUME_MODE") == numbers
    assert not [scalar for scalar in found.scalars if "NUME_MODE" in scalar.name]
    assert ("MASS_GENE" in found.parameters) == (kind is rc.ModeMeca)


def test_both_ways_of_printing_a_harmonic_response_obey_its_law(results):
    whole = rc.read(results / "dynamics/harmonic_two_results.rmed")
    parts = rc.read(results / "dynamics/harmonic_parts.rmed")
    for step, other in zip(whole, parts, strict=True):
        motion = step["DEPL"].values
        assert abs(motion.imag).max() > 0
        assert np.allclose(step["VITE"].values, 2j * np.pi * step.time * motion, 1e-12, 0)
        assert np.array_equal(other["DEPL"].values, motion)
        assert np.array_equal(other["DEPL_IMAG"].values, motion.imag)
    real = rc.read(results / "dynamics/harmonic_two_results.rmed", "reel")
    assert np.array_equal(real.last["DEPL"].values, motion.real)


def parts(path, real, imaginary, as_results, imaginary_time=50.0):
    """3 and 4 at every node, as two results or as two fields."""
    mesh = box(1, 1, 1)
    made = [rc.Result(mesh, name if as_results else "h") for name in (real, imaginary)]
    made = made if as_results else made[:1] * 2
    times = (50.0, imaginary_time)
    for result, name, value, time in zip(made, (real, imaginary), (3.0, 4.0), times, strict=True):
        values, names = np.full((8, 3), value), ["DX", "DY", "DZ"]
        result.add("DEPL" if as_results else name, values, components=names, inst=time)
    return plain(list(dict.fromkeys(made)), path)


@pytest.mark.parametrize(
    ("real", "imaginary", "as_results"),
    [
        ("reel", "imag", True),
        ("h_REAL", "h_IMAG", True),
        ("modesR", "modesI", True),
        ("DEPL_REEL", "DEPL_IMAG", False),
        ("DEPL_R", "DEPL_I", False),
    ],
)
def test_evident_parts_are_joined_and_kept(tmp_path, real, imaginary, as_results):
    path = parts(tmp_path / "a.med", real, imaginary, as_results)
    joined = rc.read(path)
    assert type(joined) is (rc.ModeMecaC if "modes" in real else rc.DynaHarmo)
    assert (joined.at(freq=50)["DEPL"].values == 3 + 4j).all()
    part = rc.read(path, imaginary).first["DEPL"] if as_results else joined.first[imaginary]
    assert (part.values == 4).all()
    rc.convert(path, tmp_path / "b.med")
    with h5py.File(path) as before, h5py.File(tmp_path / "b.med") as after:
        assert list(after["CHA"]) == list(before["CHA"])
    assert (rc.read(tmp_path / "b.med").first["DEPL"].values == 3 + 4j).all()
    assert not rc.diff(path, tmp_path / "b.med")


@pytest.mark.parametrize(
    "names", [("runR", "runI", True), ("UR", "UI", False), ("reel", "imag", True, 60.0)]
)
def test_doubtful_parts_stay_apart(tmp_path, names):
    found = rc.read_all(parts(tmp_path / "a.med", *names))
    assert [field.dtype.kind for result in found for field in result.first.values()] == ["f", "f"]


@pytest.mark.parametrize(("pair", "as_results"), [("cos:SIN", True), ("DEPL_A:DEPL_B", False)])
def test_any_two_parts_can_be_named(cli, tmp_path, pair, as_results):
    path = parts(tmp_path / "a.med", *pair.upper().split(":"), as_results)
    done = cli("convert", path, tmp_path / "a.pvd", "--complex", pair)
    assert (done.code, done.err) == (0, "")
    assert (frames(tmp_path / "a.pvd")[50.0]["DEPL_modulus"] == 5).all()
    (only,) = rc.read_all(path, complex_parts=pair)
    assert (type(only), only.fields) == (rc.DynaHarmo, ["DEPL"])


@pytest.mark.parametrize(
    ("pair", "cause"), [("a:b", "steps differ"), ("a:c", "choose from a, b"), ("a", "REAL:IMAG")]
)
def test_a_stated_pair_must_be_one(tmp_path, pair, cause):
    with pytest.raises(rc.ResuconvError, match=cause):
        rc.read(parts(tmp_path / "a.med", "a", "b", True, 60.0), complex_parts=pair)


@pytest.mark.parametrize("name", ["sigm_elno", "resu", "resu____SIGM_ELNO"])
def test_a_field_can_be_declared_sound(tmp_path, name):
    path = plain(shell("SIEF_ELGA", "SIGM_ELNO"), tmp_path / "a.med")
    with pytest.warns(rc.ResuconvWarning, match="--sound"):
        assert rc.read(path).first["SIGM_ELNO"].suspect
    assert not rc.read(path, sound=name).first["SIGM_ELNO"].suspect
    with pytest.raises(rc.NotFoundError, match="no field or result 'SIEQ'"):
        rc.read(path, sound="SIEQ")


def test_the_stress_of_post_champ_reaches_the_series(cli, shared, tmp_path):
    source = shared / "cases/post/post-champ-suspect/shell.rmed"
    done = cli("convert", source, tmp_path / "s.pvd", "--result", "SIEF_SUP", "--sound", "SIEF_SUP")
    assert (done.code, done.err) == (0, "")
    assert (frames(tmp_path / "s.pvd")[0.0]["SIEF_ELNO_mean"][:, 0] == 100).all()
