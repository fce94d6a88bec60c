"""Bulk data: continuations, defaults, replication and coordinate systems."""

import random

import numpy as np
import pytest

import resuconv as rc
from tests.formats.judge import NO_UNEXPECTED_WARNING, reported

pytestmark = NO_UNEXPECTED_WARNING

GRIDS = "GRID,1,,0.,0.,0.\nGRID,2,,1.,0.,0.\nGRID,3,,0.,1.,0.\n"


@pytest.fixture
def read(tmp_path):
    def read_deck(bulk, start="BEGIN BULK\n"):
        (tmp_path / "a.bdf").write_text(f"{start}{bulk}ENDDATA\n")
        return rc.read_mesh(tmp_path / "a.bdf")

    return read_deck


def numbers_in(mesh):
    numbers = np.concatenate([block.labels.numbers for block in mesh.blocks.values()])
    return {name: sorted(numbers[cells].tolist()) for name, cells in mesh.cell_groups.items()}


@pytest.mark.parametrize("seed", range(5))
def test_continuations_are_found_by_their_markers(read, seed):
    lines = [f"GRID*   {n:<32}{n:<16.1f}{0:<16.1f}*G{n}" for n in (1, 2, 3)]
    lines += [f"*G{n:<6}{10 * n:.1f}" for n in (1, 2, 3)]
    lines += ["SET3,9,GRID,7,7,7,7,7,7,+S1,", "+S1,1,7,7,7,7,7,7,7,+S2", "+S2,3"]
    random.Random(seed).shuffle(lines)
    mesh = read("\n".join(lines) + "\n")
    assert mesh.points.tolist() == [[1, 0, 10], [2, 0, 20], [3, 0, 30]]
    assert mesh.node_groups["SET_9"].tolist() == [0, 2]


def test_a_continuation_of_two_cards_is_refused(read):
    with pytest.raises(rc.ReadError, match=r"which card the line \*A continues"):
        read("GRID*,1,,1.,2.,*A\nGRID*,2,,1.,2.,*A\nCROD,1,1,1,2\n*A,3.\n")


def test_a_value_in_the_place_of_a_marker(read):
    with pytest.warns(rc.ResuconvWarning, match="fifth for a marker"):
        mesh = read(
            "".join(f"GRID*,{n},,1.,2.,{z}\n" for n, z in enumerate(["3.", "-3.", ".5"], 1))
        )
    assert mesh.points[:, 2].tolist() == [3, -3, 0.5]


def test_blank_properties(read):
    bars = "CROD,1,,1,2\nCROD,2,1,2,3\nCROD,3,,1,3\nPROD,3,1,1.\nBAROR,,8\nCBAR,4,,1,2\n"
    assert numbers_in(read(GRIDS + bars)) == {"PID_1": [1, 2], "PID_3": [3], "PID_8": [4]}
    assert numbers_in(read(GRIDS + "CROD,1,,1,2\nCROD,2,,2,3\n")) == {}


def test_repeated_numbers(read):
    cards = GRIDS + "CONM2,1,3,,1.\nCTRIA3,1,1,1,2,3\nSET3,5,ELEM,1\n"
    mesh = read(cards + GRIDS + "CTRIA3,1,1,1,2,3\n", start="BEGIN BULK\nBEGIN BULK\n")
    assert (mesh.n_nodes, list(mesh.blocks), mesh.n_cells) == (3, ["POI1", "TRIA3"], 2)
    assert mesh.cell_groups["SET_5"].tolist() == [1]
    with pytest.warns(rc.ResuconvWarning, match="CTRIA3 1 has the number of another element"):
        read(cards + "CROD,1,1,1,2\n")
    for card, message in (("GRID,1,,9.\n", "grid 1"), ("CTRIA3,1,1,3,2,1\n", "CTRIA3 1")):
        with pytest.raises(rc.ReadError, match=f"{message} is defined twice"):
            read(cards + card)


def test_replication(read):
    mesh = read("GRID,1,,0.,5.,1.-1\n=,*(1),=,*.5,==\n=(2)\nCROD,1,7,1,2\n=,*1,=,*1,*1\n=1\n")
    assert mesh.points.tolist() == [[x, 5, 0.1] for x in (0, 0.5, 1, 1.5)]
    assert mesh.block("SEG2").connectivity.tolist() == [[0, 1], [1, 2], [2, 3]]


def test_systems_on_grids(read):
    systems = "CORD1R,7,2,3,1,8,1,3,2\nGRDSET,,8\nGRID,4,7,1.,2.,0.\nGRID,5,,1.,2.,3.\n"
    mesh = read(GRIDS.replace(",,", ",0,") + systems)
    assert np.allclose(mesh.points[3:], [[1 - 0.5**0.5, -(0.5**0.5), 2], [1, 3, -2]])
    with pytest.raises(rc.ReadError, match="ties coordinate system 8"):
        read(GRIDS + systems)


def test_a_set_and_a_property_may_share_a_name(read):
    cards = 'CROD,1,1,1,2\nCROD,2,2,2,3\n$HMNAME PROP 1"A"\n$HMSET 4 2 "A"\nSET1,4,2\n'
    assert numbers_in(read(GRIDS + cards)) == {"A": [1], "PID_2": [2], "A_2": [2]}


def test_includes(read, tmp_path):
    (tmp_path / "the grids.inc").write_text(GRIDS)
    start = "INCLUDE 'absent.alter'\nCEND\nBEGIN BULK\n"
    assert read("INCLUDE the grids.inc $ here\n", start).n_nodes == 3
    with pytest.raises(rc.ReadError, match=r"absent\.inc is missing"):
        read(GRIDS + "INCLUDE 'absent.inc'\n")


MAIN = "BEGIN BULK\n" + GRIDS + "CROD,1,1,1,2\nCROD,2,2,2,3\n"
PARTITION = (
    'GRID,1,,7.,7.,7.\nGRID,9,,8.,8.,8.\nCROD,1,2,1,9\nGRDSET,,5\n$HMNAME PROP 1"OTHER"\n'
    "SET3,4,ELEM,1\n"
)


@pytest.mark.parametrize("begin", ["BEGIN SUPER=1", "begin bulk super = 2", "BEGIN AUXMODEL=3"])
@pytest.mark.parametrize(
    "layout", ["{main}{part}", "{part}{main}", "{part}ENDDATA\n{main}", "{main}{part}BEGIN BULK\n"]
)
def test_nothing_of_a_partition_joins_the_main_bulk_data(read, begin, layout):
    with reported() as messages:
        mesh = read(layout.format(main=MAIN, part=f"{begin}\n{PARTITION}"), "CEND\n")
    assert len(messages) == 1 and f"not read ({begin})".upper() in messages[0].upper()
    assert mesh.points.tolist() == [[0, 0, 0], [1, 0, 0], [0, 1, 0]]
    assert numbers_in(mesh) == {"PID_1": [1], "PID_2": [2]}


def test_a_lone_partition_is_read_and_one_past_the_end_is_no_part_of_the_deck(read):
    assert read(GRIDS, "BEGIN BULK SUPER=1\n").n_nodes == 3
    assert read(GRIDS + "ENDDATA\nBEGIN SUPER=1\n" + PARTITION).n_nodes == 3


def test_partitions_without_main_grids_are_refused(read):
    with pytest.raises(rc.ReadError, match=r"main bulk data has no GRID.*BEGIN SUPER=1"):
        read("BEGIN SUPER=1\n" + GRIDS)
    for start in (GRIDS, "BEGIN SUPER=2\n" + GRIDS):
        with pytest.raises(rc.ReadError, match="starts a partition"):
            read("BEGIN SUPER=1\n" + GRIDS, start)
