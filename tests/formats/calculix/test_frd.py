"""CalculiX's results, as ccx writes them and on a file written here."""

import subprocess

import numpy as np
import pytest

import resuconv as rc
from tests.formats.judge import NO_UNEXPECTED_WARNING, assert_sound, reported
from tests.meshes import box, zoo

pytestmark = NO_UNEXPECTED_WARNING

FRD = """\
    1C
    1UMAT    1STEEL
    2C                             4                                     1
 -1        40 0.00000E+00 0.00000E+00 6.00000E+00
 -1        10-1.00000E+00 0.00000E+00 0.00000E+00
 -1        20 0.00000E+00 0.00000E+00 0.00000E+00
 -1        30 0.00000E+00 1.00000E+00 0.00000E+00
 -3
    3C                             1                                     1
 -1         7    3    0    1
 -2        10        20        30        40
 -3
    1PSTEP                         1           1           1
  100CL  101 2.500000000           2                     0    1           1
 -4  DISP        4    1
 -5  D1          1    2    1    0
 -5  D2          1    2    2    0
 -5  D3          1    2    3    0
 -5  ALL         1    2    0    0    1ALL
 -1        301.00000E-0012.00000E+000-3.00000E+000
 -1        10-4.00000E+0005.00000E+0006.00000E+001
 -3
    1PSTEP                         2           1           1
  100CL  101 2.500000000           4                     0    1           1
 -4  NDTEMP      1    1
 -5  T           1    1    0    0
 -1        40 4.00000E+00
 -1        10 1.00000E+00
 -1        20-2.00000E+00
 -1        30 3.00000E+00
 -3
 9999
"""
STEPS = (
    "*STEP\n*STATIC\n*CLOAD\nTIP,1,1000\n*NODE {0},NSET=TIP\nU\n"
    "*NODE PRINT,NSET=TIP\nU\n*END STEP\n"
    "*STEP\n*FREQUENCY,STORAGE=YES\n2\n*NODE {0}\nU\n*END STEP\n"
    "*STEP\n*STEADY STATE DYNAMICS\n10,20,2\n*MODAL DAMPING\n1,2,0.02\n*CLOAD\nTIP,1,1000\n"
    "*NODE {0}\nU,PU\n*EL FILE\nE\n*END STEP\n"
    "*STEP\n*BUCKLE\n2\n*CLOAD\nTIP,3,-1000\n*NODE {0}\nU\n*END STEP\n"
)
STEEL = "*MATERIAL,NAME=S\n*ELASTIC\n2e11,.3\n*DENSITY\n7800\n*SOLID SECTION,ELSET=ALL,MATERIAL=S\n"


def test_values_follow_their_nodes_and_missing_ones_are_nan(tmp_path):
    (tmp_path / "a.frd").write_text(FRD)
    (step,) = result = rc.read(tmp_path / "a.frd")
    assert (step.time, result.mesh.cells_of("STEEL").tolist()) == (2.5, [0])
    assert result.mesh.node_labels.numbers.tolist() == [10, 20, 30, 40]
    assert_sound(result.mesh, 1)
    assert step["NDTEMP"]["T"].tolist() == [1, -2, 3, 4]
    expected = [[-4, 5, 60], [np.nan] * 3, [0.1, 2, -3], [np.nan] * 3]
    assert np.array_equal(step["DISP"].values, expected, equal_nan=True)


def test_a_file_cut_anywhere_is_named(tmp_path):
    for size in range(150, len(FRD) - 3, 13):
        (tmp_path / "a.frd").write_text(FRD[:size])
        with pytest.raises((rc.ReadError, rc.ResuconvWarning), match=r"a\.frd"):
            rc.read(tmp_path / "a.frd")


def solved(program, folder, mesh, steps):
    mesh.cell_groups["ALL"] = np.arange(mesh.n_cells)
    with reported():
        mesh.write(folder / "mesh.inp")
    (folder / "job.inp").write_text(f"*INCLUDE,INPUT=mesh.inp\n{STEEL}*BOUNDARY\nFIX,1,3\n{steps}")
    subprocess.run([program("ccx"), "job"], cwd=folder, capture_output=True, check=True)
    return folder / "job.frd"


@pytest.mark.parametrize("output", ["FILE", "OUTPUT"], ids=["text", "binary"])
def test_each_analysis_of_a_real_run_is_a_result(program, tmp_path, output):
    mesh = box(1, 1, 4)
    mesh.points = mesh.points * [0.25, 0.25, 1]
    mesh.node_groups.update(
        FIX=np.flatnonzero(mesh.points[:, 2] == 0), TIP=np.flatnonzero(mesh.points[:, 2] == 1)
    )
    static, modes, harmonic, _, buckling = rc.read_all(
        solved(program, tmp_path, mesh, STEPS.format(output))
    )
    printed = np.loadtxt((tmp_path / "job.dat").read_text().strip().splitlines()[2:6])
    assert np.allclose(static.last["DISP"].stored, printed[:, 1:], rtol=1e-5, atol=0)
    # A square bar bends at one frequency in two directions.
    assert (type(modes), modes.parameters["NUME_MODE"]) == (rc.ModeMeca, [1, 2])
    assert np.isclose(*modes.parameters["FREQ"])
    assert (type(harmonic), harmonic.parameters["FREQ"]) == (rc.DynaHarmo, [10, 20])
    assert harmonic.last["TOSTRAIN"].dtype.kind == "c"
    moduli = harmonic.last["PDISP"]["MAG1"]
    assert np.allclose(abs(harmonic.last["DISP"]["D1"]), moduli, rtol=1e-4, atol=0)
    assert (type(buckling), len(buckling)) == (rc.ModeFlamb, 2)


def test_every_solid_of_a_real_run(program, optional, tmp_path):
    mesh = zoo(["TETRA4", "PENTA6", "HEXA8", "TETRA10", "PENTA15", "HEXA20"])
    mesh.node_groups["FIX"] = np.arange(mesh.n_nodes)
    steps = "*STEP\n*STATIC\n*BOUNDARY\n1,1,1,0.001\n*NODE FILE\nU\n*EL FILE\nS\n*END STEP\n"
    result = rc.read(path := solved(program, tmp_path, mesh, steps))
    assert_sound(result.mesh, atol=1e-3)
    for key, block in mesh.blocks.items():
        assert np.array_equal(result.mesh.blocks[key].connectivity, block.connectivity)
    theirs = optional("pyvista_frd").read(path)
    assert np.array_equal(result.last["STRESS"].values, theirs["STRESS"])
