"""Tables as sources: the guard on node numbers, solvers' layouts, and probe logs."""

import datetime
import warnings

import numpy as np
import openpyxl
import pytest

from resuconv import (
    CellBlock,
    Labels,
    Mesh,
    ResuconvError,
    ResuconvWarning,
    Table,
    import_fields,
    read,
)

ROD = Mesh([0.0, 1.0, 2.0, 3.0, 4.0], {"SEG2": [[0, 1], [1, 2], [2, 3], [3, 4]]})
POSITIONS = "Sensor;Type;X (m)\nTC1;K;0\nTC2;K;1\nTC3;K;4\n"


def heat(points):
    return 300 + points @ [100, 20, 5]


def temperatures(result):
    return {step.time: step["TEMP"]["TEMP"].tolist() for step in result}


@pytest.fixture
def files(tmp_path):
    def save(*texts):
        paths = [tmp_path / f"{letter}.csv" for letter in "abc"[: len(texts)]]
        for path, text in zip(paths, texts, strict=True):
            path.write_text(text)
        return paths

    return save


def shuffled(mesh, names, factor=1):
    points = np.random.default_rng(0).permutation(mesh.points)
    numbers = {"Node": np.arange(1, len(points) + 1), "T": heat(points)}
    return Table(numbers | dict(zip(names.split(","), factor * points.T, strict=False)))


@pytest.mark.parametrize(
    "names",
    [
        "x_m,y_m,z_m",
        "COORD.COOR1,COORD.COOR2,COORD.COOR3",
        "X Location,Y Location,Z Location",
        "Coord 1,Coord 2,Coord 3",
    ],
)
def test_coordinates_win_over_another_meshs_numbers(mesh, names):
    result = import_fields(shuffled(mesh, names), mesh, {"TEMP": "T"})
    np.testing.assert_allclose(result.last["TEMP"]["TEMP"], heat(mesh.points))


@pytest.mark.parametrize(
    ("names", "factor"),
    [("a,b,c", 1), ("a,b,c", 1000), ("X,Y", 1), ("Radius", 7), ("px,py,pz", 77)],
)
def test_columns_that_may_be_coordinates_stop_matching_by_number(mesh, names, factor):
    table = shuffled(mesh, names, factor)
    with pytest.raises(ResuconvError, match=r"may be coordinates.*--coordinates.*--node-column"):
        import_fields(table, mesh, {"TEMP": "T"}, method="nearest")
    asked = import_fields(table, mesh, {"TEMP": "T"}, node_column="Node")
    np.testing.assert_array_equal(asked.last["TEMP"]["TEMP"], table["T"])


def test_unknown_columns_far_from_the_mesh_are_reported(mesh):
    with pytest.warns(ResuconvWarning, match="If a, b, c hold coordinates"):
        import_fields(shuffled(mesh, "a,b,c", 1e6), mesh, {"TEMP": "T"})


@pytest.mark.parametrize(
    ("names", "in_place"), [("UX,UY,UZ", False), ("a,b,c", True), ("X,Y", True)]
)
def test_numbers_serve_beside_values_or_coordinates_that_bear_them_out(mesh, names, in_place):
    table = shuffled(mesh, names)
    if in_place:
        table = Table({**table, **dict(zip(names.split(","), 1000 * mesh.points.T, strict=False))})
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        result = import_fields(table, mesh, {"TEMP": "T"})
    np.testing.assert_array_equal(result.last["TEMP"]["TEMP"], table["T"])


@pytest.mark.parametrize("header", ["X (mm)", "x_mm"])
def test_a_length_unit_that_contradicts_the_header_is_refused(files, header):
    with pytest.raises(ResuconvError, match="is in mm, but --length-unit cm:m"):
        import_fields(files(f"{header},T\n0,1\n400,2\n"), ROD, {"TEMP": "T"}, length_unit="cm:m")


@pytest.mark.parametrize("term", ["TC1,TC2,TC3", "tc*", "TEMP"])
@pytest.mark.parametrize("order", [1, -1])
def test_a_log_has_a_column_for_each_probe(files, term, order):
    log = "Date;Time;TC1 (C);TC3 (C);TC2 (C)\n"
    log += "28/02/2024;23:59:30;0;4;1\n29/02/2024;00:00:30;10;50;20\n"
    result = import_fields(
        files(log, POSITIONS)[::order], ROD, {"TEMP": term}, method="interpolate"
    )
    assert list(temperatures(result)) == [0, 60]
    np.testing.assert_allclose(result.last["TEMP"]["TEMP"], [10, 20, 30, 40, 50])


@pytest.mark.parametrize("fault", ["", "OPEN", "#N/A", "9.9E+37", "-9999", "---"])
def test_a_dead_probe_is_left_out_while_it_is_dead(files, fault):
    log = f"t,TC1,TC2,TC3\n0,0,8,8\n1,0,{fault},8\n"
    with pytest.warns(ResuconvWarning, match="line 3: there is no value for probe TC2"):
        result = import_fields(files(log, POSITIONS), ROD, "TEMP", method="interpolate")
    np.testing.assert_allclose([*temperatures(result).values()], [[0, 8, 8, 8, 8], [0, 2, 4, 6, 8]])


@pytest.mark.parametrize(
    ("log", "term", "message"),
    [
        ("t,TC1,TC2,TC3\n0,1,2x,3\n", "TEMP", "line 2, column TC2: '2x' is not a number"),
        ("t,TC1 (C),TC2 (K)\n0,1,2\n", "TEMP", "do not measure the same thing"),
        ("t,TC1,TC9\n0,1,2\n", "TC1,TC9", "no position for TC9"),
        ("t,TC1,TC9\n0,1,2\n", "TC9,TC1", "no position for TC9"),
        ("TC1,TC2\n0,1\n2,3\n", "TEMP", "--time-column"),
    ],
)
def test_faults_of_a_log(files, log, term, message):
    with pytest.raises(ResuconvError, match=message):
        import_fields(files(log, POSITIONS), ROD, {"TEMP": term}, method="nearest")


def test_a_workbooks_dates_and_a_probe_that_never_worked(files, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Date", "Heure", "TC1", "TC2", "TC3"])
    for day, hour in [(1, 23), (2, 1)]:
        book.active.append([datetime.date(2024, 3, day), datetime.time(hour), 0, "OPEN", 4 * day])
    book.save(tmp_path / "log.xlsx")
    sources = [tmp_path / "log.xlsx", *files(POSITIONS)]
    with pytest.warns(ResuconvWarning, match=r"probe TC2 \(2 rows\)"):
        result = import_fields(sources, ROD, "TEMP", method="interpolate")
    np.testing.assert_allclose(temperatures(result)[7200], [0, 2, 4, 6, 8])


def test_a_probe_without_position_is_reported(files):
    with pytest.warns(ResuconvWarning, match="no position for TC4"):
        import_fields(files("t,TC1,TC3,TC4\n0,1,2,3\n", POSITIONS), ROD, "TEMP", method="nearest")


@pytest.mark.parametrize(
    "texts",
    [
        ("Time,Sensor,T\n5,TC3,8\n5,TC1,0\n", POSITIONS),
        ("t, 1, 2\n5.0, 0.0, 8.0\n6.0, 0.0, 8.0\n", "x, y, z\n0, 0, 0\n4, 0, 0\n"),
        (
            " ***** POST1 NODAL LISTING *****\n TIME= 5.0\n NODE TEMP\n 1 8.0\n 2 0.0\n",
            " LIST ALL SELECTED NODES. DSYS= 0\n NODE X Y Z THXY\n 2 0.0 0.0 0.0 0.0\n"
            " 1 4.0 0.0 0.0 0.0\n",
        ),
    ],
    ids=["named rows", "Code_Saturne", "Ansys"],
)
def test_positions_come_from_a_second_file(files, texts):
    term = "T" if "Sensor" in texts[0] else "TEMP"
    result = import_fields(files(*texts), ROD, {"TEMP": term}, method="interpolate")
    np.testing.assert_allclose(temperatures(result)[5], [0, 2, 4, 6, 8])


def test_the_dates_of_a_survey_are_no_steps(files):
    survey = files("Date,X,T\n2024-03-01,0,0\n2024-03-02,4,8\n")
    assert len(import_fields(survey, ROD, {"TEMP": "T"}, method="interpolate")) == 1


def test_columns_that_each_hold_a_step(files):
    paths = files(
        "x,T (degC) @ t=0,V (V) @ t=0,T (degC) @ t=2.5,V (V) @ t=2.5\n0,1,9,2,9\n4,1,9,6,9\n"
    )
    whole, last = (
        temperatures(import_fields(paths, ROD, {"TEMP": term}, method="interpolate"))
        for term in ("T", "T (degC) @ t=2.5")
    )
    assert whole == {0: [1] * 5, 2.5: [2, 3, 4, 5, 6]}
    assert last == {2.5: whole[2.5]}


def test_one_case_of_a_sweep_is_picked(files):
    header = ";".join(f"T (degC) @ t={t}, a={a}" for a in (1, 2) for t in (0, 5))
    paths = files(f"x;{header}\n0;1;2;3;4\n4;1;2;3;4\n")
    with pytest.raises(ResuconvError, match="--source-group a=1"):
        import_fields(paths, ROD, {"TEMP": "T"}, method="interpolate")
    result = import_fields(paths, ROD, {"TEMP": "T"}, method="interpolate", source_group="a=2")
    assert temperatures(result) == {0: [3] * 5, 5: [4] * 5}


def test_the_faces_of_an_export_are_the_sources_cells(files):
    """A triangulation of the corners may take the other diagonal, and give 0 in the middle."""
    data = "[Name]\n{}\n[Data]\nX [ m ], Y [ m ], Z [ m ], T\n"
    data += "0,0,0,{}\n1,0,0,{}\n1,1,0,{}\n0,1,0,{}\n[Faces]\n"
    text = (
        data.format("a", 2, 0, 2, 0)
        + "0,1,2\n0,2,3\n"
        + data.format("b", 0, 4, 0, 4)
        + "0,1,3\n1,2,3\n"
    )
    middle = Mesh([[0.5, 0.5, 0], [0.25, 0.5, 0]])
    for group, wanted in [("a", 2), ("b", 4)]:
        result = import_fields(
            files(text), middle, {"TEMP": "T"}, method="interpolate", source_group=group
        )
        assert result.last["TEMP"]["TEMP"][0] == pytest.approx(wanted)


def test_cells_are_matched_by_the_solvers_numbers():
    block = CellBlock("SEG2", [[0, 1], [1, 2]], labels=Labels(numbers=[20, 10]))
    mesh = Mesh([0.0, 1.0, 2.0], [block])
    table = Table({"Element Label": [10, 20], "E": [1.0, 2.0]})
    result = import_fields(table, mesh, {"EPOT_ELEM": "E"}, components="TOTALE", type="evol_elas")
    assert result.last["EPOT_ELEM"]["TOTALE"].tolist() == [2, 1]
    foreign = Table({"Element Label": [10, 10], "Int Pt": [1, 2], "SIXX": [1.0, 2.0]})
    with pytest.raises(ResuconvError, match="print COORD"):
        import_fields(foreign, mesh, "SIEF_ELGA")


@pytest.mark.parametrize("points", [[1, 3], [1, 1]])
def test_a_missing_or_repeated_gauss_point_is_refused(points):
    table = Table({"MAILLE": ["M2", "M2"], "POINT": points, "SIXX": [1.0, 2.0]})
    with pytest.raises(ResuconvError, match="print each point once"):
        import_fields(table, ROD, "SIEF_ELGA")


@pytest.mark.filterwarnings("ignore::resuconv.ResuconvWarning")
@pytest.mark.parametrize(
    ("file", "term", "time"),
    [
        ("sources/vendor-tables/cfx_faces.csv", "Temperature", 0),
        ("sources/vendor-tables/cfx_two.csv", "Temperature", 0),
        ("sources/vendor-tables/fluent.prof", "temperature", 0),
        ("sources/vendor-tables/prnsol.lis", "TEMP", 60),
        ("sources/vendor-tables/abq_nt.rpt", "NT11", 60),
        ("sources/vendor-tables/comsol.csv", "T", 0),
        ("loads/ids-instead-of-coordinates/cfx_dup.csv", "Temperature", 0),
        ("loads/ids-instead-of-coordinates/fluent_shuf.txt", "temperature", 0),
        ("loads/ids-instead-of-coordinates/fluent_fine.txt", "temperature", 0),
        ("loads/ids-instead-of-coordinates/id_coord.csv", "T", 0),
        ("loads/ids-instead-of-coordinates/id_xm.csv", "T", 0),
    ],
)
def test_the_reference_cases(shared, file, term, time):
    path = shared / "cases" / file
    mesh = read(path.with_name("box.med")).mesh
    result = import_fields(path, mesh, {"TEMP": term})
    np.testing.assert_allclose(temperatures(result)[time], heat(mesh.points))


def test_the_reference_probes(shared):
    folder = shared / "cases/sources/vendor-tables"
    mesh, files = read(folder / "box.med").mesh, [folder / "tc_wide.csv", folder / "tc_pos.csv"]
    result = import_fields(files, mesh, {"TEMP": "TC1,TC2,TC3"}, method="nearest")
    wanted = np.interp(mesh.points[:, 0], [0, 0.1, 0.2], [80, 50, 30])
    np.testing.assert_allclose(temperatures(result)[60], wanted)
