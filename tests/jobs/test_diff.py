import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import resuconv as rc
from resuconv.result.internal import step_storage
from tests.meshes import box, zoo
from tests.operations.postprocess.models import harmonic, mixed, modal, transient

pytestmark = pytest.mark.filterwarnings("ignore::resuconv.ResuconvWarning")


def changed(name, row, column, change):
    result = transient()
    field = result[1][name]
    values = field.values.copy()
    values[row, column] += change
    result[1][name] = field.with_values(values)
    return result


@pytest.mark.parametrize("suffix", ["vtkhdf", "pvd", "xdmf"])
def test_a_file_equals_its_conversion_into_several_series(cli, tmp_path, suffix):
    rc.write([transient(), mixed(), harmonic(), zoo()], source := tmp_path / "in.med")
    target = tmp_path / f"out.{suffix}"
    assert len(rc.convert(source, target).series) == 4
    outcome = cli("diff", source, target)
    assert (outcome.code, outcome.out[:5]) == (0, "equal")
    (tmp_path / f"out.mixed.{suffix}").unlink()
    assert "result mixed: only in A" in cli("diff", source, target).out


@given(st.integers(0, 95), st.integers(0, 5))
def test_any_one_value_is_found(row, column):
    first = transient()
    (found,) = rc.diff(first, changed("SIEF_ELGA", row, column, 0.5))
    field = first[1]["SIEF_ELGA"]
    assert (found.field, found.order, found.time, found.count) == ("SIEF_ELGA", 2, 1.0, 1)
    assert (found.component, found.index) == (field.components[column], field.indices()[row])
    assert found.largest == pytest.approx(0.5)
    assert f"Gauss point {row % 8 + 1} of HEXA8" in found.message


def test_the_command_finds_a_value_a_node_and_a_group(cli, tmp_path):
    transient().write(a := tmp_path / "a.med")
    other = changed("DEPL", 13, 1, 0.25)
    other.mesh.points[5, 0] += 0.125
    other.mesh.cell_groups["LEFT"] = other.mesh.cell_groups["LEFT"][1:]
    other.write(b := tmp_path / "b.vtkhdf")
    outcome = cli("diff", a, b)
    node, group, value, summary = outcome.out.splitlines()
    assert outcome.code == 1
    assert "1 of 36 nodes moved, by up to 0.125: node N6" in node
    assert "group LEFT: 4 cells in A, 3 in B" in group
    assert "field DEPL, order 2 (at 1), component DY: 1 of 36 values differ" in value
    assert "node N14 (index 13) at 1,1,1" in value
    assert summary.startswith("3 differences")
    report = json.loads(cli("diff", a, b, "--json", "--ignore", "groups,mesh").out)
    assert [each["largest"] for each in report["differences"]] == [pytest.approx(0.25)]
    for trouble in (["--rtol", "-1"], ["--field", "TEMP"], ["--ignore", "all"]):
        assert cli("diff", a, b, *trouble).code == 2
    assert cli("diff", a, tmp_path / "absent.pvd").code == 2


def test_tolerances():
    first, second = transient(), changed("DEPL", 13, 1, 1e-6)
    assert not rc.diff(first, second, atol=2e-6)
    assert not rc.diff(first, second, rtol=2e-3)
    assert rc.diff(first, second, atol=4e-7, rtol=4e-4)
    second.mesh.points[0, 0] += 0.01
    assert [found.kind for found in rc.diff(first, second, atol=1000.0)] == ["mesh"]
    assert not rc.diff(first, second, atol=1.0, distance=0.02)


@pytest.mark.parametrize("odd", [np.nan, np.inf])
def test_no_tolerance_excuses_nan_or_infinity(odd):
    assert not rc.diff(changed("DEPL", 3, 0, odd), changed("DEPL", 3, 0, odd))
    (found,) = rc.diff(transient(), changed("DEPL", 3, 0, odd), rtol=10.0)
    assert found.index == 3


def test_a_place_without_a_value_equals_nan_and_not_zero():
    def heat(values, **where):
        result = rc.EvolTher(rc.Mesh([0, 1, 2], {"SEG2": [[0, 1], [1, 2]]}))
        result.add("TEMP", values, inst=0.0, **where)
        return result

    partial = heat([3.0, 1.0], on=[2, 0])
    assert not rc.diff(partial, heat([1, np.nan, 3]))
    assert "none in A, 0.0 in B" in str(rc.diff(partial, heat([1.0, 0, 3]))[0])


def test_the_sequence_of_blocks_and_components_does_not_matter():
    def made(keys, components):
        whole = box(skin=True)
        mesh = rc.Mesh(whole.points, [whole.blocks[key] for key in keys])
        mesh.cell_groups["HIGH"] = mesh.centres()[:, 2] > 0.5
        field = rc.Field(mesh, mesh.centres(), ["A", "B", "C"], location="cell")
        result = rc.Result(mesh)
        result.add("F", field.select(components), inst=0.0)
        return result

    assert not rc.diff(made(["QUAD4", "HEXA8"], [*"ABC"]), made(["HEXA8", "QUAD4"], [*"CAB"]))


@pytest.mark.parametrize("kind", ["TETRA4", "POLYGON", "POLYHEDRON"])
def test_a_cell_with_other_nodes(kind):
    first, second = zoo([kind], copies=5), zoo([kind], copies=5)
    nodes = second.blocks[kind].connectivity.reshape(5, -1)
    nodes[3, :2] = nodes[3, 1::-1]
    assert [found.index for found in rc.diff(first, second)] == [3]


def test_steps_pair_by_time_when_they_are_renumbered():
    first, second = transient(), transient().select(inst=[0.5, 2.0], fields=["DEPL", "ENEL_ELNO"])
    assert [str(found) for found in rc.diff(first, second)] == [
        "result run, field SIEF_ELGA: only in A",
        "result run, order 2 (at 1): this step is only in A",
    ]
    renumbered = rc.EvolNoli(first.mesh, "run")
    for step in second:
        renumbered.add("DEPL", step["DEPL"], inst=step.time)
    found = rc.diff(first, renumbered, fields="DEPL")
    assert [each.kind for each in found] == ["step", "parameter"]


def test_parameters_imaginary_parts_and_large_integers():
    first, second = harmonic(), harmonic()
    second.last.parameters["FREQ"] = 21.0
    second.first["DEPL"] = second.first["DEPL"] * -1
    assert [found.kind for found in rc.diff(first, second)] == ["value", "parameter"]
    counts = [rc.Result(first.mesh), rc.Result(first.mesh)]
    for extra, result in enumerate(counts):
        result.add("ID", np.full(12, 2**60 + extra), inst=0.0)
    assert rc.diff(*counts)[0].count == 12


def test_modal_coordinates_equal_their_restored_conversion(tmp_path):
    modes, motion = modal()
    motion.write(tmp_path / "in.med")
    rc.convert(tmp_path / "in.med", tmp_path / "out.vtkhdf")
    assert not rc.diff(tmp_path / "in.med", tmp_path / "out.vtkhdf")
    other = rc.TranGene.from_arrays(basis=modes, inst=[0, 1], depl=[[1, 2], [3, 5]])
    assert "at coordinate 2" in str(rc.diff(motion, other)[0])


def test_the_later_coordinates_of_a_moving_mesh(corpus):
    first, second = (rc.read(corpus / "med/UsesCase_MEDmesh_6.med") for _ in "ab")
    assert not rc.diff(first, second)
    step_storage(second.last).state = 1
    assert [(each.kind, each.order) for each in rc.diff(first, second)] == [
        ("mesh", first.last.order)
    ]


def test_dynamic_references(tmp_path):
    first, second = harmonic(), harmonic()
    first.references.add(rc.Reference("DYNAMIQUE", ("K", "M")), first.orders)
    second.references.add(rc.Reference("DYNAMIQUE", ("K", "M")), first.orders[:1])
    second.references.add(rc.Reference("DYNAMIQUE", ("K2", "M")), first.orders[1:])
    assert [each.message for each in rc.diff(first, second)] == [
        "there is a difference in its dynamic references"
    ]
    for name in ("a.med", "a.vtkhdf"):
        second.write(tmp_path / name)
        assert not rc.diff(second, tmp_path / name)
