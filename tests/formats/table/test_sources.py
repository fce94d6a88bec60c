"""Code_Aster's own formats, several tables in a file, and workbooks."""

import zipfile

import numpy as np
import openpyxl
import pytest

import resuconv as rc

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")

RULE = "#\n#" + "-" * 80 + "\n"
ASTER = """\
#DEBUT_TABLE
#TITRE INNER WALL
 NOEUD    NUME_ORDRE   INST         TEMP
 K8       I            R            R
 12                  1  0.00000E+00  2.00000E+01
 -                   2  1.00000E+00  -
#FIN_TABLE
#DEBUT_TABLE
#TITRE OUTER WALL
 X  Y
 R  R
 1  2
#FIN_TABLE
"""
TABLEAU = (
    f"{RULE}##ASTER 15 CONCEPT first\n"
    "INTITULE         NOEUD_CMP        FREQ        \n"
    "my line          N1      DX        1.50000E+00\n"
    "other            -                -2.50000E+00\n"
    f"\n{RULE}##ASTER 15 CONCEPT second\nINST,TEMP\n 1.00000E+00, 2.00000E+00\n"
)


def saved(tmp_path, text):
    path = tmp_path / "fort.8"
    path.write_text(text)
    return path


def test_aster_format_with_types_and_empty_cells(tmp_path):
    inner, outer = rc.read_tables(saved(tmp_path, ASTER))
    assert (inner.title, outer.title) == ("INNER WALL", "OUTER WALL")
    assert inner["NOEUD"].tolist() == ["12", ""]
    assert (inner["NUME_ORDRE"].dtype, outer["X"].dtype) == (np.int64, np.float64)
    np.testing.assert_equal(inner.numbers("TEMP", allow_empty=True), [20, np.nan])
    with pytest.raises(rc.InvalidError, match=r"fort\.8 line 6, column TEMP"):
        inner.numbers("TEMP")


def test_tableau_format_with_blanks_in_text_and_a_delimiter_for_each_table(tmp_path):
    first, second = rc.read_tables(saved(tmp_path, TABLEAU))
    assert first["INTITULE"].tolist() == ["my line", "other"]
    assert first["NOEUD_CMP"].tolist() == ["N1      DX", ""]
    assert first["FREQ"].tolist() == [1.5, -2.5]
    assert second == rc.Table({"INST": [1.0], "TEMP": [2.0]})


def test_one_of_several_tables_must_be_picked(tmp_path):
    path = saved(tmp_path, ASTER)
    with pytest.raises(rc.ReadError, match=r"2 tables.*--table.*1 \('INNER WALL'.*2 \('OUTER"):
        rc.read_table(path)
    for choice in (2, "2", "outer"):
        assert list(rc.read_table(path, table=choice)) == ["X", "Y"]
    with pytest.raises(rc.ReadError, match="2 tables that match 'wall'"):
        rc.read_table(path, table="wall")
    with pytest.raises(rc.NotFoundError, match="no table 3"):
        rc.read_table(path, table=3)


@pytest.mark.parametrize("mark", [",", ";", " "])
def test_plain_tables_one_below_the_other(tmp_path, mark):
    text = "Case A\nX|T\n1|2\n3|4\n\nCase B\nX|T|P\n5|6|7\n".replace("|", mark)
    path = saved(tmp_path, text)
    first, second = rc.read_tables(path)
    assert (first["T"].tolist(), second["P"].tolist()) == ([2, 4], [7])
    assert rc.read_table(path, table="case b") == second


def test_real_tables_agree_with_a_plain_split(corpus):
    paths = sorted((corpus / "tables").iterdir())
    assert paths
    for path in paths:
        lines = path.read_text().split("\n")
        tables = rc.read_tables(path)
        assert len(tables) == max(1, sum(line.startswith("#DEBUT_TABLE") for line in lines))
        data = [
            w for line in lines if "E+" in line or "E-" in line if (w := line.replace(",", " "))
        ]
        assert sum(table.n_rows for table in tables) == len(data)
        rows = iter(data)
        for table in tables:
            for row in range(table.n_rows):
                for column, word in zip(table.values(), next(rows).split(), strict=True):
                    assert column[row] == (word if column.dtype.kind == "U" else float(word))


@pytest.fixture
def workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.title = "Vide"
    sheet = book.create_sheet("Sondes")
    for row in [["Essai 3"], [], ["X\n(mm)", "Temp", "Nom"], [0.1, 1.234, 'a "b"'], [2, "20,5"]]:
        sheet.append([None, *row])
    other = book.create_sheet("2")
    for row in [["INST", "P"], [0, "=1+1"]]:
        other.append(row)
    book.save(tmp_path / "book.xlsx")
    return tmp_path / "book.xlsx"


def test_workbook(workbook):
    table = rc.read_table(workbook, table="sondes")
    assert {name: column.tolist() for name, column in table.items()} == {
        "X": [0.1, 2],
        "Temp": [1.234, 20.5],
        "Nom": ['a "b"', ""],
    }
    assert table.units == {"X": "mm"}
    assert rc.read_table(workbook, table=1, decimal=",") == table
    with pytest.raises(rc.ReadError, match=r"2 tables.*Sondes"):
        rc.read_table(workbook)
    with pytest.raises(rc.InvalidError, match="sheet '2' row 2, column P: the cell has no value"):
        rc.read_table(workbook, table="2").numbers("P")


def test_a_sheet_of_notes_is_passed_over(workbook):
    book = openpyxl.load_workbook(workbook)
    del book["2"]
    book["Vide"].append(["Measured in May"])
    book.save(workbook)
    with pytest.warns(rc.ResuconvWarning, match="no numbers: 'Vide'"):
        assert rc.read_table(workbook).title == "Sondes"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b"<worksheet", b'<!DOCTYPE w [<!ENTITY a "b">]><worksheet', "XML entities"),
        (b'<row r="5"', b'<row r="2000000000"', "over 1000 rows"),
        (b"</sheetData>", b"", "damaged workbook"),
    ],
)
def test_bad_workbooks(workbook, monkeypatch, old, new, message):
    monkeypatch.setattr("resuconv.formats.table.workbook.MAX_SHEET_ROWS", 1000)
    edited = workbook.with_name("edited.xlsx")
    with zipfile.ZipFile(workbook) as source, zipfile.ZipFile(edited, "w") as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new))
    with pytest.raises(rc.ReadError, match=message):
        rc.read_tables(edited)
