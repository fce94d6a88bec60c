"""Each program's layout, written here from its manual, with the values that it must give."""

import subprocess

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from resuconv import ResuconvError, ResuconvWarning, read_table, read_tables


def report(frame, body, step="Load", where="nodes for part: PART-1"):
    return (
        f"{'*' * 80}\nField Output Report, written today\n\nSource 1\n---------\n\n"
        f"   ODB: C:/jobs/a.odb\n   Step: {step}\n   Frame: {frame}\n\nLoc 1 : values\n\n"
        f"Field Output reported at {where}\n\n{body}\n\n  Minimum  1.\n         At Node  1\n"
    )


NODAL = """\
      Node Label            NT11
                          @Loc 1
---------------------------------
               1            300.
               7     148.810E-12
"""
WRAPPED = """\
   Element Label             Int S.Max. Prin(abs)           S.S11
                              Pt           @Loc 1          @Loc 1
------------------------------------------------------------------
           S.S11
          @Loc 2
-----------------
               4               1               1.         NoValue
              3.
               4               2               4.              5.
             -6.
"""
ANSYS = """\
  ***** POST1 TOTAL REACTION SOLUTION LISTING *****

  LOAD STEP=     1  SUBSTEP=     2
   TIME=    60.000      LOAD CASE=   0

  THE FOLLOWING X,Y,Z SOLUTIONS ARE IN THE GLOBAL COORDINATE SYSTEM

    NODE      FX          FY          FZ
       1 -0.12500E-02-0.25000E+003-0.10000-100
      12              4.0000

    NODE      FX          FY          FZ
      13  1.0000                  3.0000

 TOTAL VALUES
 VALUE   1.0000      4.0000      3.0000
"""
CFD_POST = """
[Name]
in let

[Data]
Node Number, X [ m ], Y [ m ], Z [ m ], Pressure [ Pa ], X [ m ]
0, 0.0, 0.0, 0.0, 1.5e+00, 0.0
1, 1.0, 0.0, 0.0, null, 1.0
2, 0.0, 1.0, 0.0, 3.5e+00, 0.0

[Faces]
0, 1, 2

[Name]
wall

[Data]
Node Number, X [ m ], Y [ m ], Z [ m ], Pressure [ Pa ], X [ m ]
0, 5.0, 0.0, 0.0, 4.5e+00, 5.0
"""
COMSOL = (
    "% Model:  a.mph\n% Version:  COMSOL 6.1\n% Dimension:  2\n% Nodes:  2\n% Length unit:  mm\n"
)
PROFILE = "((a point 2)\n(x 0 1)\n(t-wall\n 2.5e0\n 3)\n)\n((b mesh 1 2) (x 4 5) (t-wall 6 7))\n"
CALCULIX = """
 displacements (vx,vy,vz) for set NALL and time  0.1000000E+01

         5  1.000000E+00  2.000000E+00 -3.000000-100
         6  4.000000E+00  5.000000E+00  6.000000E+00

 displacements (vx,vy,vz) for set NALL and time  0.2500000E+01

         5  7.000000E+00  8.000000E+00  9.000000E+00
         6  1.000000E+01  1.100000E+01  1.200000E+01
"""
PROBES = "# Probe 0 (0 0 1)\n# Probe 1 (2 0 0)\n# Time\n0.5 (1 2 3) (-1e+300 -1e+300 -1e+300)\n"
nan = np.nan

LAYOUTS = {
    "abaqus frames": (
        report("Increment 1: Step Time = 0.5", NODAL)
        + report("Increment 2: Step Time = 2.", NODAL),
        {"Node Label": [1, 7] * 2, "NT11": [300, 148.81e-12] * 2, "INST": [0.5, 0.5, 2, 2]},
    ),
    "abaqus mode": (
        report("Mode  3: Value = 39.478 Freq = 1.0000 (cycles/time)", NODAL),
        {"Node Label": [1, 7], "NT11": [300, 148.81e-12], "NUME_MODE": [3, 3], "FREQ": [1, 1]},
    ),
    "abaqus wrapped": (
        report("Increment 0: Base State", WRAPPED, where="integration points for region: A.B"),
        {
            "Element Label": [4, 4],
            "Int Pt": [1, 2],
            "S.Max. Prin(abs)": [1, 4],
            "S.S11 @Loc 1": [nan, 5],
            "S.S11 @Loc 2": [3, -6],
        },
    ),
    "abaqus spaced anew": (
        report(
            "", "  Node Label    S.S13    S.S23\n             @Loc 1   @Loc 1\n-----\n 1 13. 23.\n"
        ),
        {"S.S13": [13], "S.S23": [23]},
    ),
    "abaqus csv": (
        "ODB Name,Step,Frame,Part Instance Name, Node Label, NT11\n"
        + "".join(f'a.odb,S,Increment {n}: Step Time = {n}.5,"P-1", 3, {n}0.\n' for n in (1, 2)),
        {"NT11": [10, 20], "INST": [1.5, 2.5]},
    ),
    "ansys": (
        ANSYS,
        {
            "NODE": [1, 12, 13],
            "FX": [-0.00125, nan, 1],
            "FY": [-250, 4, nan],
            "FZ": [-1e-101, nan, 3],
            "INST": [60] * 3,
        },
    ),
    "cfd-post": (
        CFD_POST,
        {"X": [0, 1, 0, 5], "Pressure": [1.5, nan, 3.5, 4.5], "GROUP": [*["in let"] * 3, "wall"]},
    ),
    "comsol blanks": (
        COMSOL
        + "% x      y     solid.sx (N/m^2) @ 1: t=0 s, a=2 T (K) @ t=1\n0 1 2 3-1i\n4 5 6 7\n",
        {"y": [1, 5], "solid.sx (N/m^2) @ 1: t=0 s, a=2": [2, 6], "T (K) @ t=1": [3 - 1j, 7]},
    ),
    "comsol commas": (
        COMSOL + "% x,y,T (K) @ t=0, a=2,max(u,v) (m) @ t=0, a=2\n0,1,2,3\n4,5,6,NaN\n",
        {"T (K) @ t=0, a=2": [2, 6], "max(u,v) (m) @ t=0, a=2": [3, nan]},
    ),
    "comsol sections": (
        COMSOL + "% Coordinates\n0 1\n4 5\n% Elements (edges)\n1 2\n% Data (T (K))\n2\n6\n",
        {"x": [0, 4], "T": [2, 6]},
    ),
    "fluent profile": (
        PROFILE,
        {"x": [0, 1, 4, 5], "t-wall": [2.5, 3, 6, 7], "GROUP": list("aabb")},
    ),
    "calculix": (
        CALCULIX,
        {"NODE": [5, 6, 5, 6], "vz": [-3e-100, 6, 9, 12], "INST": [1, 1, 2.5, 2.5]},
    ),
    "openfoam": (PROBES, {"Time": [0.5, 0.5], "X": [0, 2], "Z": [1, 0], "U_y": [2, nan]}),
}


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8", newline="\n"):
        (tmp_path / "U").write_bytes(text.replace("\n", newline).encode(encoding))
        return tmp_path / "U"

    return save


@pytest.mark.parametrize("form", [("utf-8", "\n"), ("utf-16", "\r\n")])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_layout_gives_its_columns(saved, layout, form):
    text, columns = LAYOUTS[layout]
    table = read_table(saved(text, *form))
    for name, values in columns.items():
        np.testing.assert_array_equal(table[name], values, name)


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(
    st.sampled_from(sorted(LAYOUTS)),
    st.floats(0, 1),
    st.integers(0, 40),
    st.sampled_from(["", "\n", "x", " 1 "]),
)
@pytest.mark.filterwarnings("ignore::resuconv.ResuconvWarning")
def test_a_damaged_layout_is_read_or_refused_by_name(tmp_path_factory, layout, share, gap, filler):
    text, path = LAYOUTS[layout][0], tmp_path_factory.getbasetemp() / "damaged.txt"
    start = int(share * len(text))
    path.write_text(text[:start] + filler + (text[start + gap :] if gap else ""))
    try:
        assert read_tables(path)
    except ResuconvError as error:
        assert "damaged.txt" in str(error)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CALCULIX[:-5], "line 10 stops early"),
        (CALCULIX[:-15], "line 10 has 3 values in place of 4"),
        (PROFILE[:-8], "profile b is not closed"),
        (
            PROFILE.replace("(x 0 1)", "(x 0)"),
            "line 2: x has 1 values, but the profile announces 2",
        ),
        (CFD_POST.replace("0, 1, 2\n", "0, 1, 3\n"), "line 12 does not list nodes"),
        (COMSOL + "% x y T\n0 1 2\n", "announces 2 nodes but has 1"),
        (ANSYS.replace("3.0000\n\n TOTAL", "******\n\n TOTAL"), r"line 13: '\*+' is not a number"),
    ],
)
def test_a_fault_is_named(saved, text, message):
    with pytest.raises(ResuconvError, match=message):
        read_table(saved(text))


def test_steps_whose_times_each_start_at_0_are_not_joined(saved):
    frames = [
        report(f"Increment 1: Step Time = {t}", NODAL, step)
        for step, t in [("Heat", 1), ("Cool", 0.5)]
    ]
    with pytest.raises(ResuconvError, match=r"holds 2 tables.*--table"):
        read_table(saved("".join(frames)))
    assert read_table(saved("".join(frames)), table="cool")["INST"].tolist() == [0.5, 0.5]


def test_a_page_is_picked_by_number_or_name_and_knows_its_lines(saved):
    assert [table.title for table in read_tables(saved(CFD_POST))] == ["in let", "wall"]
    assert read_table(saved(CFD_POST), table="WALL") == read_table(saved(CFD_POST), table=2)
    assert read_table(saved(CFD_POST)).place(3).endswith("line 19")


def test_a_stated_header_line_makes_a_plain_table(saved):
    table = read_table(saved(CFD_POST.partition("[Faces]")[0]), header=6)
    assert table["X [ m ]_2"].tolist() == table["X"].tolist() == [0, 1, 0]


@pytest.mark.parametrize(
    "text",
    [
        ANSYS.replace("THE GLOBAL COORDINATE SYSTEM", "COORDINATE SYSTEM 1"),
        CALCULIX.replace("6.000000E+00", "6.000000E+00 L"),
    ],
)
def test_values_in_local_axes_are_reported(saved, text):
    with pytest.warns(ResuconvWarning, match=r"coordinate system 1|local axes"):
        read_table(saved(text))


DECK = """\
*NODE,NSET=NALL
1,0,0,0\n2,2,0,0\n3,2,1,0\n4,0,1,0\n5,0,0,1\n6,2,0,1\n7,2,1,1\n8,0,1,1
*ELEMENT,TYPE=C3D8,ELSET=EALL\n1,1,2,3,4,5,6,7,8
*MATERIAL,NAME=S\n*ELASTIC\n100.,0.\n*DENSITY\n3.\n*SOLID SECTION,ELSET=EALL,MATERIAL=S
*BOUNDARY\n1,1,3\n2,1,3\n3,1,3\n4,1,3\nNALL,1,2
11,1,3\n12,1,3\n13,1,3
** The eigenvalue solver needs more unknowns than the bar has: a small, stiff body adds some.
*NODE\n11,0,0,0\n12,.1,0,0\n13,0,.1,0\n14,0,0,.1
*ELEMENT,TYPE=C3D4,ELSET=SMALL\n2,11,12,13,14\n*SOLID SECTION,ELSET=SMALL,MATERIAL=S
*NSET,NSET=TOP\n5,6,7,8
*STEP\n*STATIC\n*CLOAD\nTOP,3,2.5
*NODE PRINT,NSET=NALL\nU\n*EL PRINT,ELSET=EALL\nS,COORD\n*END STEP
"""
HARMONIC = """\
*STEP\n*FREQUENCY,STORAGE=YES\n1\n*END STEP
*STEP\n*STEADY STATE DYNAMICS\n0.1,0.2,2,1\n*MODAL DAMPING,RAYLEIGH\n,,0.5,0.\n*CLOAD\nTOP,3,2.5
*NODE PRINT,NSET=NALL\nU\n*END STEP
"""


def test_what_calculix_prints_agrees_with_closed_forms(program, tmp_path):
    (tmp_path / "bar.inp").write_text(DECK + HARMONIC)
    subprocess.run([program("ccx"), "bar"], cwd=tmp_path, check=True, capture_output=True)
    tables = read_tables(tmp_path / "bar.dat")
    static, stress = tables[:2]
    assert static["vz"].tolist() == pytest.approx([0] * 4 + [0.05] * 4, abs=1e-9)
    assert stress["szz"] == pytest.approx(5)
    assert np.unique(stress["x"]) == pytest.approx([1 - 3**-0.5, 1 + 3**-0.5])
    stiffness, mass = 200, 2
    mode = next(table for table in tables if "NUME_MODE" in table)
    assert mode["FREQ"][0] == pytest.approx((stiffness / mass) ** 0.5 / (2 * np.pi))
    response = next(t for t in tables if "vz" in t and t["vz"].dtype.kind == "c")
    omega = 2 * np.pi * response["FREQ"][0]
    wanted = 10 / (stiffness - mass * omega**2 + 0.5j * mass * omega)
    assert response["vz"][6] == pytest.approx(wanted, rel=1e-5)
