"""A damaged file gets a message, never a traceback, a hang or a partial output."""

import json
import random
import warnings

import h5py
import numpy as np
import pytest

import resuconv as rc
from tests.formats.med.made import NO_PROFILE, STATIC, edited, rewrite, step_name
from tests.formats.med.test_writing import study
from tests.results import random_result

VALUES = f"CHA/study___ENEL_ELEM/{step_name(1, 1)}/MAI.HE8/{NO_PROFILE}/CO"
NODES = f"ENS_MAA/box/{STATIC}/MAI/HE8/NOD"


def _poke(name, value):
    def damage(path):
        with edited(study(), path) as file:
            file[name][0] = value

    return damage


def _edit(change):
    def damage(path):
        with edited(study(), path) as file:
            change(file)

    return damage


def _truncate(path):
    study().write(path)
    path.write_bytes(path.read_bytes()[:9000])


def _other_hdf5(path):
    with h5py.File(path, "w") as file:
        file["data"] = [1]


def _claim(file):
    del file[NODES]
    file.create_dataset(NODES, (8 * 10**11,), "i4", chunks=(1024,))


def _link(file):
    file["CHA/other"] = h5py.ExternalLink("other.med", "/CHA")


def _elsewhere(file):
    del file[VALUES]
    file.create_dataset(VALUES, (8,), "f8", external=[("other.bin", 0, 64)])


CASES = {
    "does not exist": lambda path: None,
    "is empty": lambda path: path.write_bytes(b""),
    "is truncated": _truncate,
    "not HDF5": lambda path: path.write_text("<html>Not found</html>"),
    "but not MED": _other_hdf5,
    "is a folder": lambda path: path.mkdir(),
    "node index 28 is out of range": _poke(NODES, 28),
    "node index 0 is out of range": _poke(NODES, 0),
    "profile index 99 is out of range": _poke("PROFILS/PROFIL__00000001/PFL", 99),
    "twice": _poke("PROFILS/PROFIL__00000001/PFL", 4),
    "holds 5 values": _edit(lambda file: rewrite(file, VALUES, np.zeros(5))),
    "claims": _edit(_claim),
    "link to another file": _edit(_link),
    "data in another file": _edit(_elsewhere),
    "medimport": _edit(lambda file: file["INFOS_GENERALES"].attrs.update(MAJ=2, MIN=1)),
}


@pytest.mark.parametrize("cause", CASES)
def test_the_message_names_the_file_and_the_cause(cli, tmp_path, cause):
    study().write(tmp_path / "out" / "a.pvd")
    before = {path: path.read_bytes() for path in (tmp_path / "out").rglob("*") if path.is_file()}
    CASES[cause](tmp_path / "bad.rmed")
    done = cli("convert", tmp_path / "bad.rmed", tmp_path / "out" / "a.pvd")
    assert (done.code, done.out) == (2, "")
    assert "bad.rmed" in done.err
    assert cause in done.err
    assert {p: p.read_bytes() for p in (tmp_path / "out").rglob("*") if p.is_file()} == before


ODD = [0, -1, 3, 2**40, 1.5, float("nan"), "", "x", None, [], {}, [0, 1], True]


def _damage_structure(file, chance):
    names = []
    file.visit(names.append)
    name = chance.choice([name for name in names if not name.startswith("RESUCONV/")])
    item, action = file[name], chance.randrange(5)
    if action < 2 and item.attrs:
        key, value = chance.choice(sorted(item.attrs)), chance.choice(ODD[:8])
        del item.attrs[key]
        if action:
            item.attrs[key] = np.bytes_(value) if isinstance(value, str) else value
    elif action == 2:
        file.move(name, name + "x")
    elif isinstance(item, h5py.Dataset) and item.dtype.kind in "if":
        values = item[()]
        shapes = [values[:-1], values[:0], -values, values * 1000, values[None], values + 0.5, 1]
        rewrite(file, name, chance.choice(shapes))
    else:
        del file[name]


def _damage_record(file, chance):
    record = node = json.loads(file["RESUCONV/json"][()].tobytes())
    while True:
        key = chance.choice(sorted(node) if isinstance(node, dict) else range(len(node)))
        if not (isinstance(node[key], dict | list) and node[key]) or chance.random() < 0.1:
            break
        node = node[key]
    node[key] = chance.choice(ODD)
    rewrite(file, "RESUCONV/json", np.frombuffer(json.dumps(record).encode(), np.uint8))


def survives(folder, suffix, damage, seed):
    """Whether the damaged file converts; anything but a ResuconvError is raised."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        path = random_result(seed % 7, rc.ModeMeca).write(folder / f"a.{suffix}").series[0]
        with h5py.File(path, "r+") as file:
            if damage is _damage_structure and seed % 2:
                del file["RESUCONV"]
            damage(file, random.Random(seed))
        try:
            rc.convert(path, folder / ("b.med" if seed % 3 else "b.pvd"))
        except rc.ResuconvError:
            return False
    return True


FUZZ = [("med", _damage_structure), ("med", _damage_record), ("vtkhdf", _damage_record)]


@pytest.mark.parametrize(("suffix", "damage"), FUZZ)
def test_fuzzing_gives_a_result_or_our_error(tmp_path, suffix, damage, capped, fuzz_rounds):
    outcomes = {survives(tmp_path, suffix, damage, seed) for seed in range(fuzz_rounds)}
    assert outcomes == {True, False}


@pytest.mark.parametrize("error", [TypeError, AttributeError])
@pytest.mark.parametrize("function", ["reader.read_history", "recorded.unpack_result"])
def test_a_fault_of_ours_is_not_called_damage(tmp_path, monkeypatch, function, error):
    def fail(*arguments):
        raise error("ours")

    study().write(tmp_path / "a.med")
    monkeypatch.setattr(f"resuconv.formats.med.{function}", fail)
    with pytest.raises(error, match="ours"):
        rc.read(tmp_path / "a.med")


def test_a_file_that_h5py_holds_open_is_sound(tmp_path):
    study().write(tmp_path / "a.med")
    with h5py.File(tmp_path / "a.med"):
        assert rc.read(tmp_path / "a.med").fields == study().fields
