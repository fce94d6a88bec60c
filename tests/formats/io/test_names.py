"""Names from a file stay text, whatever they hold."""

import csv
import json
import os
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
from vtkmodules.util.numpy_support import vtk_to_numpy

import resuconv as rc
from tests.formats.io.outputs import entries, transient
from tests.meshes import box

pytestmark = pytest.mark.filterwarnings("ignore::resuconv.ResuconvWarning")
NAMES = ["../x", "a/b", '<&">', "=1+1", "Température", "\x1b[2J\x9b\nb\\c:'"]
OURS = [".med", ".pvd", ".xdmf", ".vtkhdf"]


def _named(name, steps=2):
    """Two results whose mesh, groups, field, component and parameter all bear the name."""
    mesh = box()
    mesh.name, mesh.cell_groups, mesh.node_groups = name, {name: [1, 2]}, {name: [0, 5, 6]}
    results = [rc.Result(mesh, name), rc.Result(mesh, "plain")]
    for step in range(steps):
        values = np.arange(54.0).reshape(27, 2) + step
        results[0].add(name, values, components=[name, "B"], inst=step, NOM_CAS=name)
    results[1].add(name, np.arange(64.0).reshape(8, 8, 1), components=name, location="elga", inst=9)
    return results


def _vtk_grid(path):
    """The first step, by VTK's own readers."""
    from vtkmodules import vtkIOHDF, vtkIOXdmf2, vtkIOXML

    if path.suffix == ".pvd":
        path = path.parent / ElementTree.parse(path).find("*/DataSet").get("file")
    reader = {
        ".vtu": vtkIOXML.vtkXMLUnstructuredGridReader,
        ".xdmf": vtkIOXdmf2.vtkXdmfReader,
        ".vtkhdf": vtkIOHDF.vtkHDFReader,
    }[path.suffix]()
    reader.SetFileName(os.fsencode(path))
    reader.Update()
    grid = reader.GetOutputDataObject(0)
    return grid.GetBlock(0) if grid.IsA("vtkMultiBlockDataSet") else grid


def _columns(data):
    """Each array's name with each of its columns."""
    arrays = [data.GetArray(index) for index in range(data.GetNumberOfArrays())]
    return [
        (array.GetName(), column.tolist())
        for array in arrays
        for column in vtk_to_numpy(array).reshape(array.GetNumberOfTuples(), -1).T
    ]


def _names_of(columns, values):
    return [name for name, column in columns if column == list(values)]


@pytest.mark.parametrize("suffix", OURS)
@pytest.mark.parametrize("name", NAMES)
def test_through_each_writer_and_back(tmp_path, capfd, name, suffix):
    home, given = tmp_path / "deep" / "home", _named(name)
    written = rc.write(given, home / f"out{suffix}")
    made = [path for path in tmp_path.rglob("*") if path.is_file()]
    assert all(home in path.parents and path.name.isprintable() for path in made)
    back = {result.name: result for path in written.series for result in rc.read_all(path)}
    for result in given:
        other = back[result.name]
        assert other.mesh.name == (name.replace("/", "_") if suffix == ".med" else name)
        assert other.parameters == result.parameters
        assert other.mesh.cell_groups == result.mesh.cell_groups
        assert other.mesh.node_groups == result.mesh.node_groups
        assert other.last[name].components == result.last[name].components
        assert np.array_equal(other.last[name], result.last[name])
    if suffix != ".med":
        grid = _vtk_grid(written.series[0])
        (field,) = _names_of(_columns(grid.GetPointData()), np.arange(0, 54, 2))
        groups = _names_of(_columns(grid.GetCellData()), [0, 1, 1, 0, 0, 0, 0, 0])
        if name.isprintable() and not (suffix == ".vtkhdf" and set("./") & set(name)):
            assert name in field and any(name in group for group in groups)
        assert groups and _vtk_grid(written.companions[0]).GetNumberOfPoints() == 64
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("name", NAMES)
def test_medcoupling_reads_them(tmp_path, mc, name):
    rc.write(_named(name)[0], tmp_path / "out.med")
    data = mc.MEDFileData(str(tmp_path / "out.med"))
    mesh, (field,) = data.getMeshes()[0], data.getFields()
    assert mesh.getName() == field.getMeshName() == name.replace("/", "_")
    assert mesh.getGroupArr(0, name).getValues() == [1, 2]
    assert mesh.getGroupArr(1, name).getValues() == [0, 5, 6]
    assert field.getInfo()[0] == name
    assert field[1].getUndergroundDataArray().getValues() == list(range(1, 55))


@pytest.mark.parametrize("suffix", [".msh", ".inp", ".exo", ".vtk"])
@pytest.mark.parametrize("name", NAMES)
def test_other_formats_keep_the_groups_and_stay_in_their_folder(tmp_path, name, suffix):
    home = tmp_path / "deep" / "home"
    written = rc.write(_named(name, 1), home / f"out{suffix}")
    assert all(path.parent == home for path in tmp_path.rglob("*") if path.is_file())
    mesh = rc.read_mesh(written.series[0])
    assert (mesh.n_nodes, len(mesh.blocks["HEXA8"])) == (27, 8)
    if suffix in (".msh", ".inp", ".exo"):
        solids = [cells[cells >= mesh.span("HEXA8").start] for cells in mesh.cell_groups.values()]
        centres = [mesh.centres()[cells].tolist() for cells in solids]
        assert box().centres()[[1, 2]].tolist() in centres


@pytest.mark.parametrize("name", NAMES)
def test_the_terminal_gets_only_text(tmp_path, cli, name):
    rc.write(_named(name), source := tmp_path / "in.med")
    outcomes = [
        cli("info", source),
        cli("info", source, "--json"),
        cli("convert", source, tmp_path / "out.vtkhdf"),
        cli("convert", source, tmp_path / "out.pvd", "--field", "absent"),
        cli("convert", source, tmp_path / "out.pvd", "--group", "absent"),
    ]
    assert [outcome.code for outcome in outcomes] == [0, 0, 0, 2, 2]
    assert all((each.out + each.err).replace("\n", "").isprintable() for each in outcomes)
    # Nor can a name start a line of its own, and pass for our words.
    assert not any("\nb\\c" in each.out + each.err for each in outcomes)
    assert json.dumps(name) in outcomes[1].out
    assert name in outcomes[0].out or not name.isprintable()


@pytest.mark.parametrize("name", NAMES)
def test_a_spreadsheet_gets_only_text(tmp_path, cli, name):
    rc.write(_named(name)[0], tmp_path / "in.med")
    for options in ([], ["--field", name, "--node", "1"], ["--field", name, "--group", name]):
        assert cli("extract", tmp_path / "in.med", *options, "-o", tmp_path / "out.csv").code == 0
        with open(tmp_path / "out.csv", encoding="utf-8-sig", newline="") as file:
            rows = list(csv.reader(file))
        assert len(rows) == 3 and len(set(map(len, rows))) == 1
        assert not [cell for row in rows for cell in row if cell.startswith("=")]
        printed = cli("extract", tmp_path / "in.med", *options).out
        assert printed.replace("\n", "").isprintable()


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse some of these names")
@pytest.mark.parametrize("suffix", OURS)
@pytest.mark.parametrize(
    "stem",
    ["été 2 ", " <&\">'", "-a.b*[1]{0}%s", "a\\b", ".hidden", "a\tb\n", "caf\udce9", "x" * 230],
    ids=lambda stem: ascii(stem[:16]),
)
def test_an_output_of_any_name_opens_or_is_refused(tmp_path, stem, suffix):
    try:
        for steps in (3, 2):
            (path,) = transient(steps).write(tmp_path / f"{stem}{suffix}").series
    except rc.WriteError as error:
        assert suffix in (".pvd", ".xdmf") and "name" in str(error)
        assert not stem.isprintable() or (suffix == ".xdmf" and "\\" in stem)
        assert not entries(tmp_path)
        return
    assert not [name for name in entries(tmp_path) if "0002" in name or "partial" in name]
    assert np.array_equal(rc.read(path).last["SIEF_ELGA"], transient(2).last["SIEF_ELGA"])
    assert suffix == ".med" or _vtk_grid(path).GetPointData().HasArray("DEPL")
