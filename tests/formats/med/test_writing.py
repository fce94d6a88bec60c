"""What we write, judged by MEDCoupling and by libmed's own tools."""

import subprocess

import h5py
import numpy as np
import pytest

import resuconv as rc
from tests.formats.med.made import edited, plain, step_name
from tests.meshes import box, zoo
from tests.results import assert_same_result

VERSIONS = ["3.3.1", "4.1"]


def study():
    mesh = box(skin=True)
    result = rc.EvolNoli(mesh, "study")
    for inst in (0.5, 1.5):
        result.add("DEPL", inst * mesh.points[[7, 3]] + 0.125, on=[7, 3], inst=inst)
        stress = inst + np.arange(2 * 8 * 6).reshape(2, 8, 6)
        result.add("SIEF_ELGA", stress, on=[9, 5], inst=inst)
        result.add("ENEL_ELNO", {"HEXA8": np.full((8, 8), inst + 0.0625)}, inst=inst)
        result.add("ENEL_ELEM", np.arange(12) + inst, inst=inst)
    return result


@pytest.mark.parametrize("version", VERSIONS)
@pytest.mark.parametrize("compress", [False, True])
def test_medcoupling_finds_groups_values_and_gauss_points(mc, tmp_path, version, compress):
    result, path = study(), str(tmp_path / "a.med")
    result.write(path, med_version=version, compress=compress)
    mesh = mc.MEDFileMesh.New(path)
    assert mesh.getGroupArr(0, "LEFT").getValues() == [0, 1, 2, 3]
    assert mesh.getGroupArr(-1, "TOP").getValues() == [0, 1, 2, 3]
    assert mesh.getGroupArr(1, "BOTTOM").getValues() == list(range(0, 27, 3))
    stored = mc.MEDFileField1TS(path, "study___SIEF_ELGA", 2, 2)
    assert stored.getTime()[2] == 1.5
    field = stored.getFieldOnMeshAtLevel(mc.ON_GAUSS_PT, 0, mesh)
    expected = 1.5 + np.arange(96.0).reshape(2, 8, 6)[::-1].reshape(16, 6)
    assert np.array_equal(field.getArray().toNumPyArray(), expected)
    assert np.allclose(
        field.getLocalizationOfDiscr().toNumPyArray(), result.last["SIEF_ELGA"].positions()
    )
    values, nodes = mc.MEDFileField1TS(path, "study___DEPL", 1, 1).getFieldWithProfile(
        mc.ON_NODES, 0, mesh
    )
    assert values.getInfoOnComponents() == ["DX", "DY", "DZ"]
    assert np.array_equal(
        values.toNumPyArray(), 0.5 * result.mesh.points[nodes.getValues()] + 0.125
    )


@pytest.mark.filterwarnings("ignore::resuconv.ResuconvWarning")
def test_every_solid_is_positive_for_medcoupling(mc, tmp_path):
    zoo().write(tmp_path / "a.med")
    mesh = mc.MEDFileMesh.New(str(tmp_path / "a.med"))
    assert len(mesh.getAllGeoTypes()) == 24
    solids = mesh[0]
    solids.convertQuadraticCellsToLinear()
    assert solids.getNumberOfCells() == 12
    assert solids.getMeasureField(False).getArray().getMinValueInArray() > 0.1


@pytest.mark.parametrize(
    ("tool", "version"), [("mdump3", "3.3.1"), ("mdump3", "4.1"), ("mdump4", "4.1")]
)
def test_libmed_prints_the_values(program, tmp_path, tool, version):
    study().write(tmp_path / "a.med", med_version=version)
    command = [program(tool), tmp_path / "a.med", "NODALE", "FULL_INTERLACE", "1"]
    done = subprocess.run(command, capture_output=True, text=True, errors="replace", check=True)
    # One value of each field at the last step.
    for expected in ("1.625000", "96.500000", "1.562500", "12.500000", "BOTTOM", "HE8_____FPG8"):
        assert expected in done.stdout
    assert "Erreur" not in done.stdout + done.stderr


def test_cell_profiles_increase_and_steps_are_numbered_as_lire_resu_needs(tmp_path):
    result = rc.Result(mesh := box())
    part = rc.field.support.Part("HEXA8", 3, np.array([6, 1, 4]))
    support = rc.field.support.Support(mesh, "cell", [part])
    values = [np.array([60.0, 10.0, 40.0]).reshape(3, 1, 1)]
    result.add("X", rc.Field.lazy(support, lambda: values, ["X"]), order=-2, inst=3.0)
    result.write(tmp_path / "a.med")
    with h5py.File(tmp_path / "a.med") as file:
        step = file[f"CHA/resu____X/{step_name(-2, -2)}"]
        assert [step.attrs[key] for key in ("NDT", "NOR", "PDT")] == [-2, -2, 3.0]
        assert file["PROFILS/PROFIL__00000001/PFL"][()].tolist() == [2, 5, 7]
        assert step["MAI.HE8/PROFIL__00000001/CO"][()].tolist() == [10, 40, 60]


def test_step_numbers_and_times_survive_as_they_were(tmp_path):
    with edited(study(), tmp_path / "a.med") as file:
        for field in file["CHA"].values():
            for order, numbers in ((1, (-1, -1, 999.999)), (2, (7, 3, -0.25))):
                field[step_name(order, order)].attrs.update(
                    dict(zip(("NDT", "NOR", "PDT"), numbers, strict=True))
                )
                field.move(step_name(order, order), step_name(*numbers[:2]))
    rc.read(tmp_path / "a.med").write(tmp_path / "b.med")
    with h5py.File(tmp_path / "b.med") as file:
        steps = file["CHA/study___DEPL"].values()
        found = [[step.attrs[key] for key in ("NDT", "NOR", "PDT")] for step in steps]
    assert found == [[-1, -1, 999.999], [7, 3, -0.25]]


def test_long_names_never_collide(mc, tmp_path):
    mesh = box()
    groups = ["G" * 80 + "a", "G" * 80 + "b", "G" * 80]
    mesh.cell_groups = {name: [number] for number, name in enumerate(groups)}
    results = [rc.Result(mesh, f"long_name_{number}") for number in range(2)]
    for number, result in enumerate(results):
        for letter in "ab":
            result.add("F" * 70 + letter, float(number) + (letter == "a") / 2, inst=0)
    with pytest.warns(rc.ResuconvWarning) as caught:
        rc.write(results, tmp_path / "a.med")
    assert any("drops groups" in str(warning.message) for warning in caught)
    path = str(tmp_path / "a.med")
    seen = mc.MEDFileMesh.New(path)
    assert sorted(seen.getGroupArr(0, g)[0] for g in seen.getGroupsOnSpecifiedLev(0)) == [0, 1, 2]
    assert seen.getGroupArr(0, "G" * 80).getValues() == [2]
    firsts = [f[0].getUndergroundDataArray()[0] for f in mc.MEDFileFields(path)]
    assert sorted(firsts) == [0, 0.5, 1, 1.5]
    assert [result.fields for result in rc.read_all(path)] == [r.fields for r in results]


def test_a_complex_field_is_two_real_ones(mc, tmp_path):
    result = rc.DynaHarmo(box())
    result.add("DEPL", result.mesh.points * (2 - 3j), freq=5.0)
    result.write(tmp_path / "a.med")
    for name, factor in (("resu____DEPL_REEL", 2), ("resu____DEPL_IMAG", -3)):
        found = mc.MEDFileField1TS(str(tmp_path / "a.med"), name).getUndergroundDataArray()
        assert np.array_equal(found.toNumPyArray(), result.mesh.points * factor)


def test_a_field_that_libmed_adds_to_our_file_is_found(mc, tmp_path):
    path = str(tmp_path / "a.med")
    study().write(path, med_version="4.1")
    with h5py.File(path, "r+") as file:
        file["INFOS_GENERALES"].attrs["MIN"] = np.int32(2)
    field = mc.MEDCouplingFieldDouble(mc.ON_CELLS)
    field.setMesh(mc.MEDFileMesh.New(path)[0])
    field.setName("later")
    field.setArray(mc.DataArrayDouble(np.arange(8.0)))
    mc.WriteFieldUsingAlreadyWrittenMesh(path, field)
    ours, theirs = rc.read_all(path)
    assert_same_result(ours, study())
    assert theirs.first["later"].stored.ravel().tolist() == list(range(8))


def test_a_record_from_the_future_is_refused(tmp_path):
    study().write(tmp_path / "a.med")
    with h5py.File(tmp_path / "a.med", "r+") as file:
        file["RESUCONV"].attrs["version"] = 99
    with pytest.raises(rc.ReadError, match=r"version 99.*Upgrade"):
        rc.read(tmp_path / "a.med")


def heat(instants, name="heat", offset=0.0):
    result = rc.EvolTher(box(skin=True), name)
    for inst in instants:
        result.add("TEMP", inst + offset, inst=inst)
    return result


@pytest.mark.parametrize("version", VERSIONS)
def test_appending_a_result_steps_and_a_field(mc, tmp_path, version):
    path = tmp_path / "a.med"
    study().write(path, med_version=version)
    with h5py.File(path, "r+") as file:
        file["SOMEONE_ELSES"] = [1, 2, 3]
    more = heat([2.0, 3.0])
    more.add("ETHE_ELEM", np.arange(12.0), inst=2.0)
    with pytest.warns(rc.ResuconvWarning, match="SOMEONE_ELSES"):
        for addition in (heat([1.0, 2.0]), more, more):
            addition.write(path, append=True)
        assert_same_result(rc.read(path, "study"), study())
        assert rc.read(path, "heat").parameters == {"NUME_ORDRE": [1, 2, 3], "INST": [1, 2, 3]}
    fields = mc.MEDFileFields(str(path))
    assert len(fields) == 6
    assert [s.getUndergroundDataArray()[0] for s in fields["heat____TEMP"]] == [1, 2, 3]
    assert fields["heat____ETHE_ELEM"].getTimeSteps() == [(2, 2, 2.0)]
    assert mc.GetMeshNames(str(path)) == ("box",)
    with h5py.File(path) as file:
        assert file["SOMEONE_ELSES"][()].tolist() == [1, 2, 3]


def test_appending_to_a_file_from_code_aster_and_to_what_was_read_from_it(mc, tmp_path):
    result = rc.read(path := plain(heat([1.0]), tmp_path / "a.med"))
    result.add("TEMP", 7.0, inst=4.0)
    result.write(path, append=True)
    assert result.first["TEMP"]["TEMP"][0] == 1
    steps = mc.MEDFileFieldMultiTS(str(path), "heat____TEMP")
    assert [(s.getTime(), s.getUndergroundDataArray()[0]) for s in steps] == [
        ([1, 1, 1.0], 1),
        ([2, 2, 4.0], 7),
    ]


@pytest.mark.parametrize("instants", [[1.0], [1.0, 2.0]])
def test_appending_other_values_needs_replace(mc, tmp_path, instants):
    heat(instants).write(path := tmp_path / "a.med")
    before = path.read_bytes()
    with pytest.raises(rc.WriteError, match="replace"):
        heat([1.0], offset=5).write(path, append=True)
    assert path.read_bytes() == before
    with pytest.warns(rc.ResuconvWarning, match="replaced"):
        heat([1.0], offset=5).write(path, append=True, replace=True)
    steps = mc.MEDFileFieldMultiTS(str(path), "heat____TEMP")
    assert [step.getUndergroundDataArray()[0] for step in steps] == [6, *instants[1:]]


@pytest.mark.parametrize(
    ("addition", "message"),
    [(rc.EvolElas(box(skin=True), "heat"), "cannot extend"), (rc.EvolElas(box()), "another mesh")],
)
def test_appending_what_does_not_fit_is_refused(tmp_path, addition, message):
    heat([1.0]).write(path := tmp_path / "a.med")
    before, addition = path.read_bytes(), addition.copy()
    addition.add("DEPL", addition.mesh.points, inst=2.0)
    with pytest.raises(rc.WriteError, match=message):
        addition.write(path, append=True)
    assert path.read_bytes() == before
