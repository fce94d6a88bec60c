"""The table object, its CSV, and the options of commands that read tables."""

import csv

import click
import numpy as np
import pytest
from click.testing import CliRunner

import resuconv as rc
from resuconv.cli.options.table import table_options

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


def test_columns_and_messages():
    table = rc.Table({"Noeud": [" N1", "N2"], "T": [1, None], "P": ["1,5", "x"]}, source="probe")
    assert (table.n_rows, "noeud" in table, "Q" in table) == (2, True, False)
    assert table.text("NOEUD").tolist() == ["N1", "N2"]
    assert table.text("t").tolist() == ["1", ""]
    with pytest.raises(rc.NotFoundError, match="probe has no column 'Q'; choose from Noeud, T, P"):
        table["Q"]
    with pytest.raises(rc.InvalidError, match="probe row 2, column T: the cell has no value"):
        table.numbers("T")
    with pytest.raises(rc.InvalidError, match="probe row 2, column P: 'x' is not a number"):
        table.numbers("P", allow_empty=True)


@pytest.mark.parametrize("columns", [{"A": [1], "B": [1, 2]}, {"A": [[1], [2]]}, {"A": 1}, [1]])
def test_bad_columns(columns):
    with pytest.raises(rc.InvalidError):
        rc.Table(columns)


def test_names_match_loosely_unless_two_do():
    table = rc.Table({"Coor X": [1], "Tempe\u0301rature": [2], "a b": [3], "a-b": [4]})
    assert (table["COOR_X"][0], table["TEMPÉRATURE"][0], table["a-b"][0]) == (1, 2, 4)
    assert "A_B" not in table


def test_a_table_keeps_its_own_copy():
    values = np.ones(2)
    table = rc.Table({"A": values})
    values[0] = table.numbers("A")[1] = 5
    assert table["A"].tolist() == [1, 1]


@pytest.mark.parametrize(
    "options", [{}, {"decimal": ","}, {"delimiter": "tab"}, {"delimiter": "blank"}]
)
def test_csv_keeps_every_bit(tmp_path, options):
    floats = np.random.default_rng(0).integers(0, 2**63, 400).view(float)
    floats[::7] = np.nan
    words = ["=1+1", "#1", 'a "b", c;d', "été", "-x", "'=2", "", "N 1"] * 50
    table = rc.Table({"=A": words, "F": floats, "N": np.arange(400) - 9}, units={"F": "°C"})
    table.write(tmp_path / "new" / "t.csv", **options)
    back = rc.read_table(tmp_path / "new" / "t.csv")
    assert back == table
    assert back.units == {"F": "°C"}


def test_a_spreadsheet_runs_nothing_and_complex_values_split(tmp_path):
    table = rc.Table({"@G": ["=1+1", " +A1", "-2"], "U": [1 + 2j, 0.1, -1j]})
    table.write(tmp_path / "t.csv")
    assert list(csv.reader((tmp_path / "t.csv").read_text().splitlines())) == [
        ["'@G", "U_R", "U_I"],
        ["'=1+1", "1.0", "2.0"],
        ["'+A1", "0.1", "0.0"],
        ["-2", "-0.0", "-1.0"],
    ]


def test_an_empty_row_is_kept(tmp_path):
    table = rc.Table({"A": [np.nan, 1.5, np.nan], "B": [np.nan, 2.5, np.nan]})
    table.write(tmp_path / "t.csv")
    assert rc.read_table(tmp_path / "t.csv") == table


def test_a_refused_write_leaves_the_earlier_file(tmp_path):
    (tmp_path / "t.csv").write_text("before")
    with pytest.raises(rc.InvalidError, match="cannot both"):
        rc.Table({"A": [1]}).write(tmp_path / "t.csv", delimiter=",", decimal=",")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["before"]


def test_options_reach_the_reader(tmp_path):
    @click.command()
    @click.argument("table")
    @table_options
    def command(table, table_format):
        click.echo(rc.read_table(table, **table_format)["B"].tolist())

    (tmp_path / "t").write_text("1,250:2,500\n")
    flags = "--delimiter : --decimal comma --column-names A,B --sheet 1 --header-line 0"
    assert CliRunner().invoke(command, [str(tmp_path / "t"), *flags.split()]).output == "[2.5]\n"
