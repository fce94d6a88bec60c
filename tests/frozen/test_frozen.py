"""What has been released keeps working: its files, and its interface.

`python -m tests.frozen.test_frozen` adds today's interface to interface.txt, and writes the
archive of the current record version if there is none. Nothing here is ever removed or rewritten.
"""

import enum
import inspect
import tempfile
import zipfile
from pathlib import Path

import click
import numpy as np
import pytest

import resuconv as rc
from resuconv.cli.main import COMMANDS, program
from resuconv.formats.record.tree import VERSION
from tests.meshes import box
from tests.results import assert_same_result

HERE = Path(__file__).parent
SUFFIXES = ["med", "pvd", "vtu", "xdmf", "vtkhdf"]


def modes():
    mesh = box(skin=True)
    mesh.node_labels = rc.Labels(names=np.array([f"N{n}" for n in range(27)]))
    result = rc.ModeMecaC(mesh, "modes")
    result.declare_parameter("POLE", complex)
    for order in (-1, 4):
        step = result.add_step(order, nume_mode=order + 2, freq=order / 4, pole=1j, norme="é")
        step.metadata["loads"] = [("load", 1.5)]
        step["DEPL"] = mesh.points * (order + 2j)
        stress = np.arange(288.0).reshape(2, 8, 3, 6) + order
        result.add("SIEF_ELGA", stress, on=[9, 5], order=order)
        result.add("ENEL_ELNO", {"HEXA8": np.arange(64, dtype="f4").reshape(8, 8)}, order=order)
        result.add("count", np.array([7, 8]), on=[3, 1], order=order, custom=True)
    result.references.add(rc.Reference("DYNAMIQUE", ("K", "M"), "nume"), [4])
    return result


def motion():
    coordinates = np.arange(6.0).reshape(3, 2)
    return rc.TranGene.from_arrays(inst=[0, 0.5, 1], depl=coordinates, basis=modes())


def expected(suffix):
    return modes()[-1:] if suffix == "vtu" else modes()


@pytest.fixture(params=range(1, VERSION + 1))
def released(request, tmp_path):
    with zipfile.ZipFile(HERE / f"version{request.param}.zip") as archive:
        archive.extractall(tmp_path)
    return tmp_path


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_released_files_open_whole(released, suffix):
    assert_same_result(rc.read(released / f"modes.{suffix}"), expected(suffix))


def test_released_generalized_results_open_whole(released):
    found = rc.read(released / "motion.med")
    assert_same_result(found, motion())
    assert_same_result(found.basis, modes())


def _arguments(label, function):
    """Each argument, with its position if it can be given by position."""
    for position, each in enumerate(inspect.signature(function).parameters.values()):
        if not each.name.startswith("_") and each.name != "self":
            positional = each.kind == each.POSITIONAL_OR_KEYWORD
            yield f"{label}({each.name})" + f" at {position}" * positional


def _members(cls):
    """Methods and class attributes, and the attributes that instances are declared to have."""
    return {*vars(cls), *inspect.get_annotations(cls)}


def _inherited(cls):
    return {key for base in cls.__mro__ for key in _members(base)}


def interface():
    for name in rc.__all__:
        yield name
        item = getattr(rc, name)
        if not isinstance(item, type):
            yield from _arguments(name, item)
            continue
        if not issubclass(item, Exception | enum.Enum):
            yield from _arguments(name, item)
        # What a class inherits from another public one is listed there.
        public = [b for b in item.__mro__[1:] if getattr(rc, b.__name__, None) is b]
        bases = [b for b in item.__mro__ if b.__module__.startswith("resuconv")]
        own = {key for base in bases for key in _members(base) if not key.startswith("_")}
        yield from (f"{name} is a {base.__name__}" for base in public)
        for key in own - {key for base in public for key in _inherited(base)}:
            yield f"{name}.{key}"
            if callable(member := getattr(item, key, None)):
                yield from _arguments(f"{name}.{key}", member)
    for name in COMMANDS:
        for parameter in program.get_command(None, name).params:
            if isinstance(parameter, click.Option):
                yield from (f"resuconv {name} {flag}" for flag in parameter.opts)


def test_the_released_interface_is_all_there():
    assert set((HERE / "interface.txt").read_text().splitlines()) - set(interface()) == set()


if __name__ == "__main__":
    listed, archive = HERE / "interface.txt", HERE / f"version{VERSION}.zip"
    earlier = listed.read_text().splitlines() if listed.exists() else []
    listed.write_text("".join(f"{line}\n" for line in sorted({*earlier, *interface()})))
    if not archive.exists():
        with (
            tempfile.TemporaryDirectory() as folder,
            zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as packed,
        ):
            motion().write(Path(folder, "motion.med"))
            for suffix in SUFFIXES:
                expected(suffix).write(Path(folder, f"modes.{suffix}"))
            for path in sorted(Path(folder).rglob("[!.]*.*")):
                packed.write(path, path.relative_to(folder))
