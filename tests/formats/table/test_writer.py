import sys

import numpy as np
import openpyxl
import pytest

from resuconv import ResuconvError, Table, read_table


def test_a_workbook_holds_numbers_as_numbers_and_no_formula(tmp_path):
    columns = {"=A": ["=1+1", "#REF!"], "X": [0.1 + 0.2, np.nan], "N": [1, 2], "U": [1 + 2j, 3j]}
    table = Table(columns, units={"X": "mm"}, title="wall: run 1/2")
    table.write(tmp_path / "t.xlsx", delimiter=None, decimal="point")
    sheet = openpyxl.load_workbook(tmp_path / "t.xlsx")["wall run 1 2"]
    assert list(sheet.values) == [
        ("=A", "X (mm)", "N", "U_R", "U_I"),
        ("=1+1", 0.1 + 0.2, 1, 1, 2),
        ("#REF!", None, 2, 0, 3),
    ]
    assert {cell.data_type for cell in sheet["A"]} == {"s"}
    assert read_table(tmp_path / "t.xlsx").units == {"X": "mm"}


def test_more_rows_than_a_sheet_holds_are_refused(tmp_path):
    with pytest.raises(ResuconvError, match=r"1048575 rows.*\.csv"):
        Table({"X": np.zeros(1 << 20)}).write(tmp_path / "t.xlsx")
    assert not list(tmp_path.iterdir())


def test_to_pandas_gives_a_copy_with_units(optional):
    optional("pandas")
    table = Table({"NOEUD": ["N1", "N2"], "T": [1.5, 2.5]}, units={"T": "K"}, title="wall")
    frame = table.to_pandas()
    assert Table(frame) == table
    assert frame.attrs == {"units": {"T": "K"}, "title": "wall"}
    frame.loc[0, "T"] = 9
    assert table["T"][0] == 1.5


def test_to_pandas_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ResuconvError, match="pip install pandas"):
        Table({"X": [1]}).to_pandas()
