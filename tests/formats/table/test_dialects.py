"""A table as people save it reads as a clean one does."""

import warnings

import numpy as np
import pytest

import resuconv as rc

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")

CLEAN = "X,INST,TEMP\n0.5,0,20.25\n-1.5,10,1250\n"
SAME = {
    "clean": CLEAN,
    "no final newline": CLEAN.strip(),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "doubled cr": CLEAN.replace("\n", "\r\r\n"),
    "ctrl-z": CLEAN + "\x1a",
    "lower case": CLEAN.lower(),
    "spaced": CLEAN.replace(",", " , "),
    "comma and blank": CLEAN.replace(",", ", "),
    "comma and tab": CLEAN.replace(",", ",\t"),
    "tab": CLEAN.replace(",", "\t"),
    "tabs to align": "X\t\tINST\tTEMP\n0.5\t\t0\t\t20.25\n-1.5\t10\t\t1250\n",
    "blanks": "  X   INST TEMP\n 0.5 0 \t 20.25\n-1.5    10 1250  \n",
    "semicolon": CLEAN.replace(",", ";"),
    "french": CLEAN.replace(",", ";").replace(".", ","),
    "tab, decimal comma": CLEAN.replace(",", "\t").replace(".", ","),
    "blank, decimal comma": CLEAN.replace(",", " ").replace(".", ","),
    "quoted decimal comma": '"X","INST","TEMP"\n"0,5","0","20,25"\n"-1,5",10,1250\n',
    "each line quoted": '"X,INST,TEMP"\n"0.5,0,20.25"\n"-1.5,10,1250"\n',
    "sep line": "sep=|\n" + CLEAN.replace(",", "|"),
    "markdown": "| X | INST | TEMP |\n|---|:---:|---|\n| 0.5 | 0 | 20.25 |\n| -1.5 | 10 | 1250 |\n",
    "fortran": "X INST TEMP\n5.0D-01 0.0d0 2.025D+01\n-1.5D0 1.0D+01 +1.25E3\n",
    "minus sign": CLEAN.replace("-", "\u2212"),
    "thousands by blank": "X;INST;TEMP\n0,5;0;20,25\n-1,5;10;1\u202f250\n",
    "thousands by point": "X;INST;TEMP\n0,5;0;20,25\n-1,5;10;1.250,0\n",
    "thousands by comma": 'X,INST,TEMP\n0.5,0,20.25\n-1.5,10,"1,250.00"\n',
    "title": "Wall temperatures\n" + CLEAN,
    "title with commas": "Wall, run two, final\n" + CLEAN,
    "title over a comment": "Wall, run two, final\n# " + CLEAN,
    "words over a comment": "My wall probes\n# " + CLEAN.replace(",", " "),
    "title with numbers": "Run 12 of 2024, 3 probes\n\n" + CLEAN.replace(",", ";"),
    "padded title": "Essai n°3;;\n;;\nX;INST;TEMP\n0,5;0;20,25\n;;\n-1,5;10;1250\n;;\n",
    "title of three words": "My wall probes\n" + CLEAN.replace(",", " "),
    "pairs above": "Operator;AB\nRun;12\n\n" + CLEAN.replace(",", ";"),
    "sections above": "[Name]\nwall\n\n[Data]\n" + CLEAN,
    "comments": "# a, b\n% c\n! d\nX,INST,TEMP\n0.5,0,20.25\n// e\n  # 1,2,3\n-1.5,10,1250\n#\n",
    "comment with a quote": '# a 3" pipe\n' + CLEAN + '# and a 4" one\n',
    "comments at line ends": "X INST TEMP\n0.5 0 20.25  # first probe\n-1.5 10 1250\n",
    "header in a comment": "# made today\n# X INST TEMP\n0.5 0 20.25\n-1.5 10 1250\n",
    "csv header in a comment": "# " + CLEAN,
    "ruler": "X INST TEMP\n--- ---- ----\n0.5 0 20.25\n-1.5 10 1250\n=========\n",
    "blank rows": "\n\n" + CLEAN.replace("\n", "\n\n \n"),
    "trailing delimiter": CLEAN.replace("\n", ",\n"),
    "trailing delimiter in rows": "X,INST,TEMP\n0.5,0,20.25,\n-1.5,10,1250,\n",
    "empty first column": ";X;INST;TEMP\n;0,5;0;20,25\n;-1,5;10;1250\n",
    "units": "X (mm),INST [s],TEMP(°C)\n0.5,0,20.25\n-1.5,10,1250\n",
    "units among blanks": "X (mm) INST [s] TEMP (deg C)\n0.5 0 20.25\n-1.5 10 1250\n",
    "row of units": "X;INST;TEMP\nmm;s;°C\n0,5;0;20,25\n-1,5;10;1250\n",
    "row of no units": "X,INST,TEMP\n-,-,-\n0.5,0,20.25\n-1.5,10,1250\n",
    "header over two lines": '"X\n(mm)",INST,TEMP\n0.5,0,20.25\n-1.5,10,1250\n',
}


@pytest.fixture
def read(tmp_path):
    def call(content, **options):
        path = tmp_path / "t.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return rc.read_table(path, **options)

    return call


def is_clean(table):
    found = {name.upper(): table.numbers(name).tolist() for name in table}
    return found == {"X": [0.5, -1.5], "INST": [0, 10], "TEMP": [20.25, 1250]}


@pytest.mark.parametrize("form", SAME)
def test_every_form_reads_the_same_without_a_warning(read, form):
    assert is_clean(read(SAME[form]))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_encodings(read, encoding):
    table = read(SAME["units"].encode(encoding))
    assert is_clean(table)
    assert table.units == {"X": "mm", "INST": "s", "TEMP": "°C"}


def test_a_legacy_code_page_is_a_reported_guess(read):
    with pytest.warns(rc.ResuconvWarning, match="cp1252.*--encoding"):
        assert read(SAME["padded title"].encode("cp1252")).title == "Essai n°3"
    assert read(SAME["padded title"].encode("cp850"), encoding="cp850").title == "Essai n°3"
    with pytest.warns(rc.ResuconvWarning, match="not all UTF-8"):
        assert read("été à ".encode() + b"No\xebl\n" + CLEAN.encode()).title == "été à Noël"
    with pytest.raises(rc.ReadError, match="line 1 is not utf-8"):
        read(b"\xe9\n" + CLEAN.encode(), encoding="utf-8")


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("T\n1,5\n2,5\n", {"T": [1.5, 2.5]}),
        ("A,B\n1,5\n2,5\n", {"A": [1, 2], "B": [5, 5]}),
        ("A;B\n1,234;2,500\n", {"A": [1.234], "B": [2.5]}),
        ("A\tB\n1,234\t0,5\n", {"A": [1.234], "B": [0.5]}),
        ("A B\n1.00000-100 2\n", {"A": [1e-100], "B": [2]}),
        ("X;0;10\n0,5;1;2\n1,5;3;4\n", {"X": [0.5, 1.5], "0": [1, 3], "10": [2, 4]}),
        ("NOEUD;0;10\nN1;1;2\nN2;3;4\n", {"NOEUD": ["N1", "N2"], "0": [1, 3], "10": [2, 4]}),
        ("name;0;10\nN1;1;2\nN2;3;4\n", {"name": ["N1", "N2"], "0": [1, 3], "10": [2, 4]}),
        ("X,Y,0,9\n1,2,3,4.5\n", {"X": [1], "Y": [2], "0": [3], "9": [4.5]}),
        ("Wall, run two, final\nX,0,9\n1,2,3.5\n", {"X": [1], "0": [2], "9": [3.5]}),
        ("Wall, run two, final\nX,,T\n1,2,3.5\n", {"X": [1], "COL2": [2], "T": [3.5]}),
        ("Time, temperature, run two\na,b,c\n1,2,3.5\n", {"a": [1], "b": [2], "c": [3.5]}),
        ("Time,temperature\n\na,b\n1,2.5\n", {"a": [1], "b": [2.5]}),
        ("Run of today, probe 2\n\ns,m\n1,2.5\n", {"s": [1], "m": [2.5]}),
        ("Node number, Wall T\n-,K\n1,2.5\n", {"Node number": [1], "Wall T": [2.5]}),
        (",T\n0,1.5\n1,2.5\n", {"COL1": [0, 1], "T": [1.5, 2.5]}),
        ("#;T\n1;1,5\n", {"#": [1], "T": [1.5]}),
        ('"Points:0","U[0]",U[1]\n1,2,3\n', {"Points:0": [1], "U[0]": [2], "U[1]": [3]}),
        ("T (K),T (°C)\n300,27\n", {"T (K)": [300], "T (°C)": [27]}),
        ("t,T\n1,2\n", {"t": [1], "T": [2]}),
        ("Node Number   X Location\n1 0.5\n", {"Node Number": [1], "X Location": [0.5]}),
        ("NOEUD,T\n007,1\n010,2\n", {"NOEUD": ["007", "010"], "T": [1, 2]}),
        ('G;T\n"a;b";1,5\nc,d;2\n', {"G": ["a;b", "c,d"], "T": [1.5, 2]}),
        ("G;T\nc,d;2,5\n", {"G": ["c,d"], "T": [2.5]}),
        ('G,T\n3" pipe,1\n4" pipe,2\n', {"G": ['3" pipe', '4" pipe'], "T": [1, 2]}),
        ("G,H\na,b\nc,d\n", {"G": ["a", "c"], "H": ["b", "d"]}),
        ("G T\nA 1\n\nB 2\n", {"G": ["A", "B"], "T": [1, 2]}),
        ("X,G\n1,a|b\n2,c|d\n", {"X": [1, 2], "G": ["a|b", "c|d"]}),
        ("G,T\na;b,1.5\nc;d,2\n", {"G": ["a;b", "c;d"], "T": [1.5, 2]}),
        ("Node\tT (K)\n1\t22,\n2\t1,e-003\n", {"Node": [1, 2], "T": [22, 0.001]}),
        ("X,T\n", {"X": [], "T": []}),
    ],
)
def test_shapes(read, text, columns):
    assert {name: column.tolist() for name, column in read(text).items()} == columns


@pytest.mark.parametrize(
    ("text", "message", "options", "first"),
    [
        ("A\tB\n1,234\t2,500\n", "line 2.*thousands.*--decimal", {"decimal": "comma"}, 1.234),
        ("1,5\n2,5\n", "comma may separate.*--decimal", {"decimal": ",", "names": "A"}, 1.5),
        ("1,5\n2,5\n", "comma may separate", {"delimiter": ",", "names": ["A", "B"]}, 1),
        ("A,B\n1,5,2,5\n", "line 1 has 2 names.* 4 cells", {"names": list("ABCD")}, 1),
        ("a b c\n1 2\n", "3 names.*--column-names", {"names": ["A", "B"]}, 1),
    ],
)
def test_doubt_is_refused_with_a_way_out_that_works(read, text, message, options, first):
    with pytest.raises(rc.ReadError, match=message):
        read(text)
    assert read(text, **options).numbers("A")[0] == first


def test_the_other_mark_is_thousands_only_on_evidence(read):
    text = "A;B\n0,5;1.234\n1,5;12\n"
    with pytest.raises(rc.InvalidError, match=r"line 2, column B.*thousands"):
        read(text).numbers("B")
    with pytest.warns(rc.ResuconvWarning, match="marking thousands"):
        assert read(text, decimal=",")["B"].tolist() == [1234, 12]
    with pytest.raises(rc.InvalidError, match="thousands"):
        read("A;B\n1;1.234\n2;0.5\n", decimal=",").numbers("B")


@pytest.mark.parametrize(
    ("text", "message", "names", "rows"),
    [
        ("1 2\n3 4\n", "no header", ["COL1", "COL2"], 2),
        ("N1;2\nN2;4\n", "no header", ["COL1", "COL2"], 2),
        ("X,T\n1,2\nX,T\n3,4\n", "line 3 repeats the header", ["X", "T"], 2),
        ("X,T\n1,2\n\nEnd of report\n", "line 4.*'End of report'", ["X", "T"], 1),
        ("X,T,T\n1,2,3\n", "several columns named T", ["X", "T_1", "T_2"], 1),
        ("X,Y,T\n1,2,3\n4,5\n7,8,9\n", "line 3 has fewer cells", ["X", "Y", "T"], 3),
        ("X;T\n1.234;2.500\n", "thousands; it is read as decimals", ["X", "T"], 1),
        ("X;T\n1.5;2,5\n", "both decimal points and decimal commas", ["X", "T"], 1),
        ("NOEUD,T\nN1,2\nN2,3\nTotal,5\n", "line 4.*'Total 5'", ["NOEUD", "T"], 2),
        ("Results\n1,5\n2,6\n", "one column with decimal commas", ["Results"], 2),
        (
            "INST;TEMP\nsecondes;degrés\n0;20\n",
            "line 2.*as units.*--header-line",
            ["INST", "TEMP"],
            1,
        ),
        ("Run;12\nNOEUD;T\nN1;2\nN2;3\n", "line 1 holds numbers", ["NOEUD", "T"], 2),
    ],
)
def test_guesses_are_reported(read, text, message, names, rows):
    with pytest.warns(rc.ResuconvWarning, match=message):
        table = read(text)
    assert (list(table), table.n_rows) == (names, rows)


@pytest.mark.parametrize("row", [0, 777, 999])
@pytest.mark.parametrize("cell", ["abc", "#N/A", "#REF!", "", "1_0", "1e999"])
@pytest.mark.parametrize("column", [0, 1])
def test_a_bad_cell_is_named_wherever_it_is(read, row, cell, column):
    rows = [[f"{n}.5", f"{n}"] for n in range(1000)]
    rows[row][column] = cell
    table = read("title\n\nA,B\n" + "\n".join(map(",".join, rows)))
    assert table.n_rows == 1000
    with pytest.raises(rc.InvalidError, match=rf"t\.csv line {row + 4}, column {'AB'[column]}: "):
        table.numbers("ab"[column])
    assert table.numbers("ba"[column])[999] in (999, 999.5)


@pytest.mark.parametrize("line", ["1,2,3", "1,5,2,5"])
def test_a_long_row_is_refused(read, line):
    with pytest.raises(rc.ReadError, match=r"line 502 has . cells.*2 columns"):
        read("A,B\n" + "1.5,2\n" * 500 + line + "\n" + "1.5,2\n" * 500)


def test_a_gap_among_blanks_is_refused(read):
    with pytest.raises(rc.ReadError, match=r"line 3 has 2 cells.*write - in an empty cell"):
        read("A B C\n1 2 3\n4 6\n7 8 9\n")


def test_what_follows_the_sample_is_not_forced_into_its_type(read):
    table = read("A;B\n" + "1;2\n" * 333 + "1,5;2\n" + "1;2\n" * 999)
    assert (table["A"][333], table["B"].dtype) == (1.5, np.int64)


@pytest.mark.parametrize("quote", ["", '"'])
def test_empty_cells_among_numbers_and_text(read, quote):
    rows = [["", "", "", "a"], ["1,5", "2", "", ""], ["3", "4,5", "5", "b,c"], ["6", "7", "8", ""]]
    table = read("A;B;C;G\n" + "\n".join(";".join(quote + c + quote for c in r) for r in rows))
    assert table["G"].tolist() == ["a", "", "b,c", ""]
    found = [table.numbers(name, allow_empty=True) for name in "ABC"]
    nan = np.nan
    np.testing.assert_equal(found, [[nan, 1.5, 3, 6], [nan, 2, 4.5, 7], [nan, nan, 5, 8]])


def test_lines_keep_their_numbers_after_a_cell_of_two_lines(read):
    table = read('G,T\n"a\nb",1\nc,x\n')
    assert table["G"].tolist() == ["a b", "c"]
    assert table.place(1).endswith("line 4")


def test_a_stated_header_line(read):
    table = read("1;2\n# 5;6\n7;8\n", header=2)
    assert (list(table), table["6"].tolist()) == (["5", "6"], [8])
    assert list(read("a,b\n1,2\n", names=["X", "TEMP"])) == ["X", "TEMP"]
    assert list(read("1 2\n", header=0)) == ["COL1", "COL2"]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "holds no table"),
        ("# only\n\n", {}, "holds no table"),
        (b"\x89HDF\r\n\x1a\n", {}, "HDF5"),
        (b"\xd0\xcf\x11\xe0", {}, "save it as xlsx"),
        (b"a,b\n1,\0\x01\x022\n", {}, "not a text file"),
        ("<?xml version='1.0'?>", {}, "XML"),
        ("1," * 600_000, {}, "line of over"),
        ("a," * 20_000 + "\n" + "1," * 20_000, {}, "over 16384 columns"),
        (CLEAN, {"delimiter": "ab"}, "delimiter cannot be"),
        (CLEAN, {"decimal": ";"}, "point or comma"),
        (CLEAN, {"encoding": "klingon"}, "not a text encoding"),
        (CLEAN, {"encoding": "zlib"}, "not a text encoding"),
        (CLEAN, {"names": ["A"]}, "3 columns, but"),
        (CLEAN, {"header": 9}, "from line 9 on"),
        (CLEAN, {"table": 0}, "no table 0"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_refusals(read, content, options, message):
    with warnings.catch_warnings(), pytest.raises(rc.ResuconvError, match=message):
        warnings.simplefilter("ignore")
        read(content, **options)


def test_missing_file_and_folder(tmp_path):
    with pytest.raises(rc.ReadError, match="does not exist"):
        rc.read_table(tmp_path / "no.csv")
    with pytest.raises(rc.ReadError, match="folder"):
        rc.read_table(tmp_path)


def test_a_reader_without_the_flag_does_not_offer_it(tmp_path):
    path = tmp_path / "rod.mail"
    path.write_bytes(b"% \xe9t\xe9\nCOOR_2D\nN1 0 0\nN2 1 0\nFINSF\nSEG2\nM1 N1 N2\nFINSF\nFIN\n")
    with pytest.warns(rc.ResuconvWarning, match="cp1252.*save it as UTF-8$"):
        rc.read_mesh(path)


def test_a_bad_cell_in_a_header_of_numbers_is_shown(tmp_path):
    (tmp_path / "wide.csv").write_text("INST,0,#DIV/0!,0.006\n0,290,290,290\n10,20,200,280\n")
    with pytest.raises(rc.ReadError, match=r"line 1 mixes .*#DIV/0!.*--header-line 1"):
        rc.read_table(tmp_path / "wide.csv")
