"""Reading the forms of MED that exist."""

import h5py
import numpy as np
import pytest

import resuconv as rc
from resuconv.formats.med.naming import split_name
from resuconv.mesh.cell_types import CELL_TYPES
from tests.formats.med.made import NO_PROFILE, STATIC, edited, plain, rewrite, step_name
from tests.meshes import box, zoo

pytestmark = pytest.mark.filterwarnings("error::resuconv.ResuconvWarning")
STEP = step_name(1, 1)


def heat(mesh=None, name="resu"):
    result = rc.EvolTher(mesh or box(), name)
    result.add("TEMP", result.mesh.points @ [1.0, 10.0, 100.0], inst=0.5)
    return result


def mc_square(mc):
    axis = mc.DataArrayDouble([0.0, 1.0, 3.0])
    grid = mc.MEDCouplingCMesh("square")
    grid.setCoords(axis, axis)
    return grid.buildUnstructured()


@pytest.mark.parametrize(
    ("whole", "parts"),
    [
        ("reslin__DEPL", ("reslin", "DEPL")),
        ("RESUZERODEPL____________________", ("RESUZERO", "DEPL")),
        ("a_b_____SIEF_ELGA_DEPL", ("a_b", "SIEF_ELGA_DEPL")),
        ("redu____VARI_ELGA_NOMME", ("redu", "VARI_ELGA_NOMME")),
        ("PRESSION_ELEM_DOM", ("", "PRESSION_ELEM_DOM")),
        ("Bld_DISP", ("", "Bld_DISP")),
        ("Fluid temperature", ("", "Fluid temperature")),
    ],
)
def test_field_names_split_at_eight_only_if_they_are_code_asters(whole, parts):
    assert split_name(whole) == parts


@pytest.mark.parametrize(
    ("name", "fields", "times", "kind"),
    [
        ("resu", ["TEMP"], [0.0, 1.0], rc.EvolTher),
        ("resu", ["DEPL"], [0.1, 0.2, 0.4], rc.EvolElas),
        ("resu", ["DEPL"], [1 / 3, 2 / 3, 1.0], rc.EvolElas),
        ("model", ["DEPL"], [1.0, 2.0], rc.EvolElas),
        ("resu", ["DEPL", "VARI_NOEU"], [1.0], rc.EvolNoli),
        ("resu", ["DEPL", "VITE"], [0.0, 1.0], rc.DynaTrans),
        ("resu", ["DEPL"], [999.999, 999.999], rc.MultElas),
        ("modes", ["DEPL"], [5.0, 12.0], rc.ModeMeca),
        ("resu", ["DEPL"], [5.02162340921, 12.9793113412, 31.3318827104], rc.ModeMeca),
        ("flamb", ["DEPL"], [-2.5, 3.0], rc.ModeFlamb),
        ("resu", ["PRES", "FSUR_3D"], [0.0], rc.EvolChar),
        ("resu", ["IRRA"], [0.0], rc.EvolVarc),
        ("resu", ["VELOCITY"], [0.0], rc.Result),
    ],
)
def test_the_type_is_guessed_and_can_be_stated(tmp_path, name, fields, times, kind):
    source = rc.Result(box(), name)
    for order, time in enumerate(times, 1):
        for field in fields:
            source.add(field, np.zeros(27), order=order, inst=time)
    found = rc.read(path := plain(source, tmp_path / "a.med"))
    assert type(found) is kind
    assert found.guess
    stated = rc.read(path, type="dyna_harmo")
    assert (type(stated), stated.guess) == (rc.DynaHarmo, "")
    assert [step.time for step in stated] == [None if t == 999.999 else t for t in times]


def test_profiles_and_two_rules_on_one_type_from_medcoupling(mc, tmp_path):
    mesh, path = mc_square(mc), str(tmp_path / "a.med")
    field = mc.MEDCouplingFieldDouble(mc.ON_GAUSS_PT)
    field.setMesh(mesh)
    field.setName("stress")
    corners = [0, 0, 2, 0, 2, 2, 0, 2.0]
    field.setGaussLocalizationOnCells([0, 3], corners, [0.5, 1.0], [4.0])
    field.setGaussLocalizationOnCells([1, 2], corners, [0.5, 0.5, 1.5, 2.0], [2.0, 2.0])
    field.setArray(mc.DataArrayDouble(np.arange(6.0)))
    mc.WriteField(path, field, True)
    found = rc.read(path).first["stress"]
    nodes = mesh.getCoords().toNumPyArray()[
        mesh.getNodalConnectivity().toNumPyArray().reshape(4, 5)[:, 1:]
    ]
    cells, (u, v) = [0, 1, 1, 2, 2, 3], np.array([[1, 2], *[[1, 1], [3, 4]] * 2, [1, 2]]).T / 4
    weights = np.column_stack([(1 - u) * (1 - v), u * (1 - v), u * v, (1 - u) * v])
    order = np.argsort(found.stored[:, 0])
    assert np.allclose(found.positions()[order], np.einsum("pn,pnx->px", weights, nodes[cells]))


def test_a_cartesian_grid_from_medcoupling(mc, tmp_path):
    grid, path = mc.MEDCouplingCMesh("grid"), str(tmp_path / "a.med")
    grid.setCoords(*(mc.DataArrayDouble(a) for a in ([0.0, 1, 3], [0.0, 2, 3, 7], [5.0, 6, 8])))
    centres = grid.computeCellCenterOfMass()
    field = mc.MEDCouplingFieldDouble(mc.ON_CELLS)
    field.setMesh(grid)
    field.setName("where")
    field.setArray(centres)
    mc.WriteField(path, field, True)
    result = rc.read(path)
    assert np.allclose(result.first["where"].values, result.mesh.centres())
    assert result.mesh.to_pyvista().compute_cell_sizes()["Volume"].min() == pytest.approx(1)
    result.write(tmp_path / "b.med")
    back = mc.MEDFileMesh.New(str(tmp_path / "b.med"))
    assert back.getMesh().isEqualWithoutConsideringStr(grid, 0)


def test_a_polar_grid_becomes_cartesian(tmp_path):
    with edited(rc.Mesh(np.zeros((1, 2))), tmp_path / "a.med") as file:
        file["ENS_MAA/mesh"].attrs.update(TYP=1, GTY=1, REP=1)
        nodes = file[f"ENS_MAA/mesh/{STATIC}/NOE"]
        del nodes["COO"], nodes["FAM"]
        nodes["IN1"], nodes["IN2"] = [1.0, 2.0], [0, np.pi / 2]
    assert np.allclose(rc.read_mesh(tmp_path / "a.med").points, [[1, 0], [2, 0], [0, 1], [0, 2]])


@pytest.mark.parametrize(
    "name", ["TRIA3", "QUAD8", "TETRA4", "TETRA10", "PYRA5", "PENTA6", "PENTA15", "HEXA20"]
)
def test_cells_given_only_by_their_sides(tmp_path, name):
    kind, mesh = CELL_TYPES[name], zoo([name], copies=2)
    cells, sides, numbers = mesh.blocks[name].connectivity, {}, []
    middle = {frozenset(parents): kind.corners + n for n, parents in enumerate(kind.parents)}
    for side in kind.faces or [(c, (c + 1) % kind.corners) for c in range(kind.corners)]:
        side = side[::-1]
        edges = zip(side, [*side[1:], side[0]][: len(side) if len(side) > 2 else 1], strict=False)
        local = [*side, *(middle[frozenset(edge)] for edge in edges if middle)]
        stem = {2: "SEG", 3: "TRIA", 4: "QUAD"}[len(side)]
        rows = sides.setdefault(f"{stem}{len(local)}", [])
        numbers += [-len(rows) - 1, -len(rows) - 2]
        rows += cells[:, local].tolist()
    role = "face" if kind.faces else "edge"
    blocks = [rc.CellBlock(key, rows, role=role) for key, rows in sides.items()]
    with (
        pytest.warns(rc.ResuconvWarning, match="does not read"),
        edited(rc.Mesh(mesh.points, [*blocks, mesh.blocks[name]]), tmp_path / "a.med") as file,
    ):
        (entry,) = file[f"ENS_MAA/mesh/{STATIC}/MAI"].values()
        del entry["NOD"]
        entry["DES"] = numbers
    assert np.array_equal(rc.read_mesh(tmp_path / "a.med").blocks[name].connectivity, cells)


def test_coordinates_that_change_in_part_add_up(tmp_path):
    mesh = box(1, 1, 1)
    with edited(mesh, tmp_path / "a.med") as file:
        for step, node in ((1, 2), (2, 5)):
            file[f"PROFILS/p{step}/PFL"] = [node + 1]
            group = file.create_group(f"ENS_MAA/box/{step_name(step, 0)}")
            group.attrs.update(NDT=step, NOR=0, PDT=step / 4)
            group["NOE/COO"] = [step, 8.0, 9.0]
            group["NOE"].attrs["PFL"] = np.bytes_(f"p{step}")
    result, expected = rc.read(tmp_path / "a.med"), mesh.points.copy()
    expected[[2, 5]] = [[1, 8, 9], [2, 8, 9]]
    assert [step.time for step in result] == [0, 0.25, 0.5]
    assert np.array_equal(result.first.points, mesh.points)
    assert np.array_equal(result.last.points, expected)
    for suffix in ("med", "pvd", "xdmf", "vtkhdf"):
        result.write(tmp_path / f"b.{suffix}")
        assert np.array_equal(rc.read(tmp_path / f"b.{suffix}").last.points, expected)


def test_a_mesh_whose_cells_change_becomes_two(tmp_path):
    plain(heat(box(1, 1, 1)), tmp_path / "b.med")
    with edited(heat(), tmp_path / "a.med") as file, h5py.File(tmp_path / "b.med") as other:
        later = step_name(2, 2)
        other.copy(f"ENS_MAA/box/{STATIC}", file["ENS_MAA/box"], later)
        other.copy(f"CHA/resu____TEMP/{STEP}", file["CHA/resu____TEMP"], later)
        file[f"ENS_MAA/box/{later}"].attrs.update(NDT=2, NOR=2)
        file[f"CHA/resu____TEMP/{later}"].attrs.update(NDT=2, NOR=2, RDT=2, ROR=2, PDT=1.0)
    with pytest.warns(rc.ResuconvWarning, match="other cells"):
        results = rc.read_all(tmp_path / "a.med")
    assert [(r.mesh.n_cells, r.orders) for r in results] == [(8, [1]), (1, [2])]
    for result in results:
        assert np.array_equal(result.first["TEMP"]["TEMP"], result.mesh.points @ [1, 10, 100])


def test_med_2_with_big_endian_numbers_and_a_profile_stored_in_place(tmp_path):
    with h5py.File(tmp_path / "old", "w") as file:
        file.create_group("INFOS_GENERALES").attrs.update(MAJ=2, MIN=3, REL=6)
        mesh = file.create_group("ENS_MAA/m")
        mesh.attrs.update(DIM=1, TYP=0)
        mesh["NOE/COO"] = np.array([0, 1, 2, 5, 6, 7], ">f8")
        mesh["NOE/COO"].attrs["NBR"] = 3
        mesh["MAI/SE2/NOD"], mesh["MAI/SE2/FAM"] = np.array([[1, 2, 2, 3]], ">i4")[0], [0, -1]
        family = mesh.create_group("FAS/ELEME/f")
        family.attrs["NUM"] = -1
        family["GRO/NOM"] = np.frombuffer(b"d\xe9but\0junk".ljust(81), "S1")
        file["PROFILS/p/PFL"] = [3, 1]
        field = file.create_group(b"CHA/sph\xe8re")
        field.attrs.update(NCO=2, NOM=np.bytes_("A".ljust(16) + "B"), TYP=24)
        step = field.create_group(f"NOE/{4:20}{-1:20}")
        step.attrs.update(NDT=4, NOR=-1, PDT=0.25, MAI=np.bytes_("m"))
        step["m/CO"] = np.array([10, 0, 30, 11, 0, 31], ">i4")
        step["m"].attrs.update(PFL=np.bytes_("p".ljust(32)), NGA=1, NBR=3)
    result = rc.read(tmp_path / "old")
    assert result.mesh.points.tolist() == [[0, 5], [1, 6], [2, 7]]
    assert result.mesh.cell_groups["début"].tolist() == [1]
    field = result.at(4, inst=0.25)["sphère"]
    assert field.dtype == np.int32
    assert np.array_equal(field["B"], [11, np.nan, 31], equal_nan=True)
    result.write(tmp_path / "new.med")
    with h5py.File(tmp_path / "new.med") as file:
        assert list(file["CHA"]) == [b"sph\xe8re"]


def test_files_from_plain_h5py_scripts(tmp_path):
    """Variable-length text, attributes in lists, compressed data, names as strings."""
    with edited(source := heat(), tmp_path / "a.med") as file:
        field = file["CHA/resu____TEMP"]
        field.attrs.update(MAI="box", NOM=["T"], NCO=[1])
        data = f"{field.name}/{STEP}/NOE/{NO_PROFILE}/CO"
        rewrite(file, data, file[data][()], compression="gzip")
        (family,) = file["FAS/box/ELEME"].values()
        rewrite(file, f"{family.name}/GRO/NOM", np.array([b"Other"], "S80"))
    found = rc.read(tmp_path / "a.med")
    assert np.array_equal(found.first["TEMP"]["T"], source.first["TEMP"]["TEMP"])
    assert list(found.mesh.cell_groups) == ["Other"]


def test_long_lists_of_names_lose_their_padding_and_garbage(tmp_path):
    mesh = box(4, 4, 4)
    names = np.array([f"N {n}" for n in range(mesh.n_nodes)])
    mesh.node_labels = rc.Labels(names)
    with edited(mesh, tmp_path / "a.med") as file:
        file[f"ENS_MAA/box/{STATIC}/NOE/NOM"][0] = np.frombuffer(b"N 0\0junk".ljust(16), np.int8)
    assert rc.read_mesh(tmp_path / "a.med").node_labels.names.tolist() == names.tolist()


def test_one_name_on_nodes_and_on_cells_keeps_both(tmp_path):
    source = heat()
    source.add("ETHE_ELEM", np.arange(8.0), components="TEMP", inst=0.5)
    with edited(source, tmp_path / "a.med") as file:
        file.move(f"CHA/resu____ETHE_ELEM/{STEP}/MAI.HE8", f"CHA/resu____TEMP/{STEP}/MAI.HE8")
        del file["CHA/resu____ETHE_ELEM"]
    result = rc.read(tmp_path / "a.med")
    assert {name: f.location for name, f in result.first.items()} == {
        "TEMP": "node",
        "TEMP_cell": "cell",
    }
    result.write(tmp_path / "b.med")
    with h5py.File(tmp_path / "b.med") as file:
        assert list(file["CHA"]) == ["resu____TEMP"]


def test_nom_para_parameters_reach_their_steps(tmp_path):
    source = rc.ModeMeca(box(), "resu")
    source.add("DEPL", source.mesh.points, nume_mode=1, freq=4.0)
    with edited(source, tmp_path / "a.med") as file:
        for name, value in (("MASS_GENE", 2.5), ("NUME_MODE", 7.0)):
            step = file.create_group(f"NUM_DATA/resu    {name}/{STEP}")
            step.attrs.update(NDT=1, NOR=1, PDT=4.0, VAL=value)
    step = rc.read(tmp_path / "a.med").at(nume_mode=7)
    assert dict(step.parameters) == {"FREQ": 4.0, "NUME_MODE": 7, "MASS_GENE": 2.5}


def shell(*fields):
    mesh = zoo(["QUAD4", "HEXA8"], copies=2)
    result = rc.EvolElas(mesh)
    shapes = {
        "SIEF_ELGA": {"QUAD4": (2, 4, 3, 6)},
        "SIGM_ELNO": {"QUAD4": (2, 4, 6)},
        "SIEF_ELNO": {"HEXA8": (2, 8, 6)},
        "EFGE_ELNO": {"QUAD4": (2, 4, 8)},
    }
    for name in fields:
        values = {
            key: np.arange(np.prod(s), dtype=float).reshape(s) for key, s in shapes[name].items()
        }
        result.add(name, values, inst=0)
    return result


def test_sub_points_vary_fastest_although_the_localization_repeats_its_points(tmp_path):
    with edited(shell("SIEF_ELGA"), tmp_path / "a.med") as file:
        listed = file["GAUSS/QU4_____FPG4___________3________ASTER_SP/GAU"][()].reshape(2, 3, 4)
    assert np.allclose(listed * 3**0.5, np.array([[-1, 1, 1, -1], [-1, -1, 1, 1]])[:, None])
    field = rc.read(tmp_path / "a.med").first["SIEF_ELGA"]
    places = field.positions().reshape(2, 4, 3, 3)
    assert (places == places[:, :, :1]).all()
    assert len(np.unique(places[0, :, 0], axis=0)) == 4
    assert np.array_equal(field.stored.ravel(), np.arange(144))


@pytest.mark.parametrize("witness", ["SIEF_ELGA", "EFGE_ELNO"])
def test_elno_stresses_on_shells_are_suspect(tmp_path, witness):
    path = plain(shell(witness, "SIGM_ELNO", "SIEF_ELNO"), tmp_path / "a.med")
    with pytest.warns(rc.ResuconvWarning, match="SIGM_ELNO.*truncates") as caught:
        step = rc.read(path).first
    assert len(caught) == 1
    assert [name for name, field in step.items() if field.suspect] == ["SIGM_ELNO"]


def test_elno_stresses_of_plane_cells_are_sound(tmp_path):
    assert not rc.read(plain(shell("SIGM_ELNO"), tmp_path / "a.med")).first["SIGM_ELNO"].suspect


def test_several_results_need_a_name(tmp_path):
    mesh = box()
    path = plain([heat(mesh, "hot"), heat(mesh, "cold"), zoo(["SEG2"])], tmp_path / "a.med")
    assert [result.name for result in rc.read_all(path)] == ["cold", "hot", "zoo"]
    assert rc.read(path, "HOT").name == "hot"
    with pytest.raises(rc.ReadError, match="cold, hot"):
        rc.read(path)


def test_fields_without_their_mesh(tmp_path):
    with edited(source := heat(), tmp_path / "a.med") as file:
        del file["ENS_MAA"], file["FAS"]
    with pytest.raises(rc.ReadError, match=r"a\.med.*'box'.*--mesh"):
        rc.read(tmp_path / "a.med")
    found = rc.read(tmp_path / "a.med", mesh=plain(source.mesh, tmp_path / "mesh.med"))
    assert np.array_equal(found.first["TEMP"].values, source.first["TEMP"].values)
    with pytest.raises(rc.ReadError, match="27 values"):
        rc.read(tmp_path / "a.med", mesh=box(1, 1, 1))


def test_values_load_late_and_never_from_a_changed_file(tmp_path):
    field = rc.read(path := plain(heat(), tmp_path / "a.med")).first["TEMP"]
    kept = field.load()
    with h5py.File(path, "r+") as file:
        file["extra"] = np.zeros(5000)
    with pytest.raises(rc.ReadError, match="changed"):
        field["TEMP"]
    assert kept["TEMP"].max() == 111


def test_older_names_of_rules_tell_of_sub_points_without_the_mark(tmp_path):
    name = "QU4_____FPG4___________3________"
    with edited(shell("SIEF_ELGA"), tmp_path / "a.med") as file:
        file.move(f"GAUSS/{name}ASTER_SP", f"GAUSS/{name}")
        (field,) = file["CHA"].values()
        field[f"{STEP}/MAI.QU4/{NO_PROFILE}"].attrs["GAU"] = np.bytes_(name)
    result = rc.read(tmp_path / "a.med")
    expected = shell("SIEF_ELGA").first["SIEF_ELGA"].positions()
    assert np.array_equal(result.first["SIEF_ELGA"].positions(), expected)
    with h5py.File(result.write(tmp_path / "b.med").series[0]) as file:
        assert list(file["GAUSS"]) == [name]


def test_a_rule_keeps_its_name_although_its_points_are_not_repeated(tmp_path):
    name = "QU4_____FPG4___________3________ASTER_SP"
    with edited(shell("SIEF_ELGA"), tmp_path / "a.med") as file:
        file[f"GAUSS/{name}/VAL"][0] = 7
    with h5py.File(
        rc.convert(tmp_path / "a.med", tmp_path / "b.med", type="result").series[0]
    ) as b:
        assert list(b["GAUSS"]) == [name]


def test_a_rule_that_does_not_fit_costs_only_the_places(tmp_path):
    with edited(shell("SIEF_ELGA"), tmp_path / "a.med") as file:
        (rule,) = file["GAUSS"].values()
        rewrite(file, f"{rule.name}/VAL", np.ones(4))
    with pytest.warns(rc.ResuconvWarning, match="4 Gauss points do not fit a field of 12"):
        field = rc.read(tmp_path / "a.med").first["SIEF_ELGA"]
    assert np.array_equal(field.stored.ravel(), np.arange(144))


def test_fields_find_their_cells_among_the_faces(tmp_path):
    source = rc.Result(box(skin=True), "resu")
    source.add("ENEL_ELEM", np.arange(4.0), on="TOP", inst=0)
    source.add("ENEL_ELNO", np.arange(16.0).reshape(4, 4), on="TOP", inst=0)
    with edited(source, tmp_path / "a.med") as file:
        file[f"ENS_MAA/box/{STATIC}"].move("MAI/QU4", "FAC/QU4")
    step = rc.read(tmp_path / "a.med").first
    for name, field in source.first.items():
        assert np.array_equal(step[name].stored, field.stored)
        assert [part.block for part in step[name].support.parts] == ["QUAD4 face"]


def test_names_that_differ_by_their_padding_are_both_read(tmp_path):
    with edited(heat(), tmp_path / "a.med") as file:
        file.copy("CHA/resu____TEMP", "CHA/resu____TEMP ")
    assert list(rc.read(tmp_path / "a.med").fields) == ["TEMP", "TEMP_2"]


def _renumbered(field, stamps):
    """Make a field's one step into several, created in the sequence given."""
    for step, iteration, time in stamps:
        field.copy(STEP, name := step_name(step, iteration))
        field[name].attrs.update(NDT=step, NOR=iteration, PDT=time)
    del field[STEP]


def test_fields_of_one_prefix_do_not_spoil_each_others_times(tmp_path):
    (source := heat()).add("FLUX_NOEU", source.mesh.points, inst=0.5)
    with edited(source, tmp_path / "a.med") as file:
        _renumbered(file["CHA/resu____FLUX_NOEU"], [(2, 2, 1.0), (4, 4, 2.0)])
        _renumbered(file["CHA/resu____TEMP"], [(3, 3, 5.0), (5, 5, 6.0)])
    assert [r.parameters["INST"] for r in rc.read_all(tmp_path / "a.med")] == [[1, 2], [5, 6]]


@pytest.mark.parametrize(
    ("stamps", "times"),
    [
        ([(2, 1, 1.0), (3, 1, 2.0), (2, 2, 3.0)], [1, 2, 3]),
        ([(4, 4, 3.0), (2, 2, 1.0), (3, 3, 2.0)], [1, 2, 3]),
        ([(2, 2, 3.0), (3, 3, 1.0), (4, 4, 2.0)], [3, 1, 2]),
    ],
)
def test_steps_go_by_their_numbers_unless_only_the_files_sequence_rises(tmp_path, stamps, times):
    with edited(heat(), tmp_path / "a.med") as file:
        _renumbered(file["CHA/resu____TEMP"], stamps)
    assert rc.read(tmp_path / "a.med").parameters["INST"] == times
