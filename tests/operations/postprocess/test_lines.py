"""Lines, and their linearization."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import resuconv as rc
from tests.meshes import box
from tests.operations.postprocess.models import (
    axisymmetric_tube,
    harmonic,
    lame,
    mixed,
    plane_tube,
    transient,
    two_materials,
    with_gauss_stress,
)

pytestmark = pytest.mark.filterwarnings("ignore:.*(averaged at the nodes|stops inside the solid)")
RADIUS = np.outer([1, 2], [np.cos(0.6), np.sin(0.6)])
THROUGH = [(0, 0.3, 0.4), (3, 0.3, 0.4)]
# 6 times the integral of (r - 1.5) times the hoop stress, from 1 to 2.
HOOP_BENDING = 240 * (np.log(2) - 0.75)


def test_lames_stresses_along_a_radius():
    with pytest.warns(rc.ResuconvWarning, match="extrapolated from its Gauss points"):
        table = rc.extract_line(plane_tube(), "SIEF_ELGA", RADIUS, cylindrical=[0, 0, 1])
    radial, hoop = lame(1 + table["ABSC_CURV"])
    assert table["SIRR"] == pytest.approx(radial, abs=0.1)
    assert table["SITT"] == pytest.approx(hoop, abs=0.1)
    assert table["SIRT"] == pytest.approx(0, abs=0.02)


@pytest.mark.parametrize(
    ("tube", "line", "axis"),
    [(plane_tube, RADIUS, [0, 0, 1]), (axisymmetric_tube, [(1, 0.3), (2, 0.3)], [0, 1, 0])],
)
def test_lames_membrane_and_bending(tube, line, axis):
    table = rc.linearize(tube(), "SIEF_ELGA", line, cylindrical=axis)
    assert table["PART"].tolist() == ["MEMBRANE", "BENDING", "START", "END"]
    hoop = [30, HOOP_BENDING, 30 - HOOP_BENDING, 30 + HOOP_BENDING]
    assert table["SITT"] == pytest.approx(hoop, abs=0.04)
    assert table["TRESCA"][0] == pytest.approx(30 - -10, abs=0.06)
    assert table["VMIS"][1] == pytest.approx(3**0.5 * -HOOP_BENDING, abs=0.06)


def test_the_case_of_the_quarter_tube(shared, cli):
    source = shared / "cases/post/path-cylindrical-linearize/tube.rmed"
    asked = [source, "--line", "1,0:2,0", "--cylindrical", "0,0,1", "--component", "SITT"]

    def last_column(*words):
        return [float(line.split(",")[-1]) for line in cli(*words).out.splitlines()[1:]]

    assert last_column("extract", *asked, "--samples", 3) == pytest.approx([50, 27.78, 20], 1e-3)
    assert last_column("linearize", *asked)[:2] == pytest.approx([30, -13.64], abs=0.15)
    assert last_column("extract", source, "--along", "CUT", *asked[3:])[::4] == pytest.approx(
        [50, 27.78, 20], 1e-3
    )


@given(st.integers(0, 999))
def test_a_linear_stress_is_its_own_linear_part_on_any_line(seed):
    random = np.random.default_rng(seed)
    slopes, line = random.normal(size=(6, 3)), random.random((2, 3))
    result = with_gauss_stress(box(), lambda *xyz: 1 + slopes @ xyz)
    table = rc.linearize(result, "SIEF_ELGA", line)
    ends = np.column_stack([table[name][2:] for name in result.last["SIEF_ELGA"].components])
    assert np.allclose(ends, 1 + line @ slopes.T, atol=1e-9)


@pytest.mark.parametrize("line", [THROUGH, [(0, 0, 0), (3, 0, 0)]])
def test_a_jump_between_materials_is_integrated_exactly(line):
    table = rc.linearize(two_materials(), None, line, average_within=["SOFT", "HARD"])
    assert table["SIYY"][:2] == pytest.approx([70, 60], rel=1e-8)


def test_a_line_along_the_edges_that_cells_share():
    table = rc.linearize(transient()[1:2], "ENEL_ELNO", [(0, 1, 1), (3, 1, 1)])
    assert table["TOTALE"] == pytest.approx([111.5, 1.5, 110, 113])


def test_a_cladding_a_thousandth_thick_counts():
    points = [[x, y] for x in (0, 0.0007, 1) for y in (0, 1)]
    result = rc.Result(rc.Mesh(points, {"QUAD4": [[0, 2, 3, 1], [2, 4, 5, 3]]}))
    result.add("S", [1000.0, 0.0], location="cell", inst=0.0)
    assert rc.linearize(result, "S", [(0, 0.5), (1, 0.5)], "X1")["X1"][0] == pytest.approx(0.7)


@pytest.mark.parametrize(
    ("line", "options", "message"),
    [
        ([(0, 0.5, 0.5), (4, 0.5, 0.5)], {}, "leaves the solid at 3,0.5,0.5"),
        ([(-1, 0.5, 0.5), (3, 0.5, 0.5)], {}, "enters the solid only at 0,0.5,0.5"),
        (THROUGH, {"group": "ENDS"}, "at 1,0.3,0.4 and enters it again at 2,0.3,0.4"),
        ([(0, 5, 5), (3, 5, 5)], {}, "meets no cell"),
        (THROUGH, {"average_within": ["SOFT", "ALL"]}, "share cells"),
        ([(1, 1, 1), (1, 1, 1)], {}, "starts and ends"),
    ],
)
def test_a_line_that_cannot_be_linearized_is_refused_with_the_place(line, options, message):
    with pytest.raises(rc.InvalidError, match=message):
        rc.linearize(two_materials(), "SIEF_ELGA", line, **options)


def test_a_line_that_barely_sticks_out_is_cut():
    with pytest.warns(rc.ResuconvWarning, match="cut to 0,0.3,0.4:3,0.3,0.4"):
        table = rc.linearize(transient()[1:2], "DEPL", [(-0.01, 0.3, 0.4), (3.02, 0.3, 0.4)])
    assert table["DX"] == pytest.approx([1.5e-3, 1.5e-3, 0, 3e-3], abs=1e-10)


def test_points_outside_are_left_empty():
    with pytest.warns(rc.ResuconvWarning, match="1 of the line's 3 points, the first at 1.5,"):
        table = rc.extract_line(two_materials(), None, THROUGH, samples=3, group="ENDS")
    np.testing.assert_allclose(table["SIYY"], [10, np.nan, 100])


def test_a_line_reads_only_the_cells_around_it():
    field = rc.Field(mesh := box(12, 12, 12), 1.0, location="gauss")

    class Loader:
        reads_ranges = True

        def __call__(self):
            raise AssertionError("the whole field is read")

        def read_range(self, part, start, stop, components):
            assert stop - start < mesh.n_cells / 2
            return field.arrays()[part][start:stop]

    result = rc.Result(mesh)
    result.add("S", field.with_loader(Loader()), inst=0.0)
    assert rc.extract_line(result, "S", [(0.4, 0, 0.4), (0.4, 1, 0.4)])["X1"] == pytest.approx(1)


def test_a_shell_needs_a_sub_point():
    line = [(0, 0.5), (0.9, 0.5)]
    with pytest.raises(rc.InvalidError, match="pick one of the 3 sub-points"):
        rc.extract_line(mixed(), "SIEF_ELGA", line)
    assert rc.extract_line(mixed(), "SIEF_ELGA", line, subpoint=1)["SIXX"] == pytest.approx(-50)


def test_complex_values_and_their_envelope():
    line = [(0, 0.5, 0.5), (2, 0.5, 0.5)]
    table = rc.extract_line(harmonic(), "DEPL", line, "DZ", samples=2)
    assert table["DZ"] == pytest.approx([0, 2j, 0, 4j])
    table = rc.extract_line(harmonic(), "DEPL", line, "DZ", samples=2, envelope=True)
    assert (table["DZ_MODULUS_MAX"][1], table["DZ_MODULUS_MAX_FREQ"][1]) == pytest.approx((4, 20))


def test_far_from_the_origin_a_line_that_leaves_is_still_refused():
    near = box()
    result = rc.EvolTher(rc.Mesh(near.points + 1e6, near.blocks.values()))
    result.add("TEMP", near.points[:, 0], inst=0.0)
    line = np.array([(0, 0.3, 0.4), (1, 0.3, 0.4)]) + 1e6
    assert rc.linearize(result, "TEMP", line)["TEMP"] == pytest.approx([0.5, 0.5, 0, 1], abs=1e-8)
    with pytest.raises(rc.InvalidError, match="leaves the solid"):
        rc.linearize(result, "TEMP", line + np.array([(0, 0, 0), (0.5, 0, 0)]))


def test_a_line_that_stops_inside_the_wall_is_reported_with_the_whole_one(recwarn):
    rc.linearize(transient(), "DEPL", THROUGH)
    assert not recwarn
    with pytest.warns(rc.ResuconvWarning, match="face to face it is --line 0,0.3,0.4:3,0.3,0.4"):
        rc.linearize(transient(), "DEPL", [(0, 0.3, 0.4), (2.5, 0.3, 0.4)])


def test_a_shell_has_no_thickness_to_cross():
    with pytest.raises(rc.InvalidError, match="no thickness"):
        rc.linearize(mixed(), "SIEF_ELGA", [(0.5, 0.5, -0.1), (0.5, 0.5, 0.1)])
