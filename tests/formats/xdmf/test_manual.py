"""The rarer forms of XDMF's manual, and HDF5 datasets that are not plainly stored."""

import h5py
import numpy as np
import pytest

import resuconv as rc
from tests.formats.judge import NO_UNEXPECTED_WARNING

pytestmark = NO_UNEXPECTED_WARNING


def item(text, **attributes):
    described = " ".join(f'{name}="{value}"' for name, value in attributes.items())
    return f"<DataItem {described}>{text}</DataItem>"


SQUARE = f'<Geometry Type="XY">{item("0 0 1 0 1 1 0 1")}</Geometry>'
QUAD = '<Topology Type="Quadrilateral" NumberOfElements="1"/>'


@pytest.fixture
def read(tmp_path):
    def call(grid, head=""):
        text = f"{head}<Xdmf><Domain><Grid>{grid}</Grid></Domain></Xdmf>"
        (tmp_path / "a.xmf").write_text(text)
        return rc.read(tmp_path / "a.xmf")

    return call


@pytest.mark.parametrize(
    "grid",
    [
        QUAD + SQUARE,
        f'<Topology Type="Quadrilateral" Order="0 1 3 2">{item("0 1 3 2")}</Topology>{SQUARE}',
        f'{QUAD}<Geometry Type="X_Y">{item("0 1 1 0 0 0 1 1")}</Geometry>',
        '<Topology Type="2DCoRectMesh" Dimensions="1 2 2"/>'
        f'<Geometry Type="ORIGIN_DXDY">{item("0 0")}{item("1 1")}</Geometry>',
    ],
)
def test_ways_to_write_one_square(read, grid):
    mesh = read(grid).mesh
    corners = mesh.points[mesh.block("QUAD4").connectivity[0], :2]
    assert corners.tolist() == [[0, 0], [1, 0], [1, 1], [0, 1]]


def test_polygons_that_each_give_their_size(read):
    mesh = read(
        f'<Topology Type="Polygon" Dimensions="2">{item("3 0 1 2 4 0 1 2 3")}</Topology>{SQUARE}'
    ).mesh
    assert list(mesh.blocks) == ["TRIA3", "QUAD4"]


@pytest.mark.parametrize(
    ("function", "expected"),
    [
        ("JOIN($0, $1)", [1, 5, 2, 6, 3, 7, 4, 8]),
        ("JOIN($0; $1)", [1, 2, 3, 4, 5, 6, 7, 8]),
        ("JOIN($0, 0 * $1, -1)", [1, 0, -1, 2, 0, -1, 3, 0, -1, 4, 0, -1]),
        ("10 - $1 - 2 * $0 / 4", [4.5, 3, 1.5, 0]),
        ("sqrt(ABS($0 - $1)) * (1 + .5e0)", [3, 3, 3, 3]),
    ],
)
def test_functions(read, function, expected):
    values = item(item("1 2 3 4") + item("5 6 7 8"), ItemType="Function", Function=function)
    step = read(f'{QUAD}{SQUARE}<Attribute Name="a">{values}</Attribute>').last
    assert step["a"].values.ravel().tolist() == expected


@pytest.mark.parametrize("function", ["$5", "__import__('os')", "($0", "$0[1:2]", "(" * 500])
def test_a_function_that_is_not_understood(read, function):
    values = item(item("1 2 3 4"), ItemType="Function", Function=function)
    with pytest.warns(rc.ResuconvWarning, match="'a' is left out: the function"):
        read(f'{QUAD}{SQUARE}<Attribute Name="a">{values}</Attribute>')


def test_picked_values_and_the_attribute_of_a_set(read):
    picked = item(item("1 0 0 1") + item("1 2 3 4", Dimensions="2 2"), ItemType="Coordinates")
    step = read(
        f'{QUAD}{SQUARE}<Set Name="s">{item("3 1")}<Attribute Name="a">{picked}</Attribute></Set>'
    ).last
    assert np.array_equal(step["a"].values.ravel(), [np.nan, 2, np.nan, 3], equal_nan=True)


def test_an_included_file_finds_its_data_beside_itself(read, tmp_path):
    (tmp_path / "step").mkdir()
    np.arange(4, dtype="<f4").tofile(tmp_path / "step/t.bin")
    values = item("t.bin", Format="Binary", Dimensions=4)
    (tmp_path / "step/b.xmf").write_text(f'<Xdmf><Attribute Name="a">{values}</Attribute></Xdmf>')
    step = read(
        f'{QUAD}{SQUARE}<xi:include href="step/b.xmf" xpointer="xpointer(//Attribute)"/>'
    ).last
    assert step["a"].values.ravel().tolist() == [0, 1, 2, 3]
    with pytest.raises(rc.ReadError, match="outside its folder"):
        read(f'<xi:include href="{__file__}"/>')


def test_an_entity_may_be_declared_but_not_used(read):
    head = '<!DOCTYPE Xdmf SYSTEM "Xdmf.dtd" [<!ENTITY Data "a.h5">]>'
    assert read(QUAD + SQUARE, head).mesh.n_cells == 1
    with pytest.raises(rc.ReadError, match="entity 'Data'"):
        read(f'{QUAD}{SQUARE}<Information Value="&Data;"/>', head)


def stored(read):
    values = item("a.h5:/v", Format="HDF", Dimensions=4)
    return (
        read(f'{QUAD}{SQUARE}<Attribute Name="a">{values}</Attribute>')
        .last["a"]
        .values.ravel()
        .tolist()
    )


def test_dimensions_smaller_than_the_dataset(read, tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["v"] = np.arange(8.0)
    with pytest.warns(rc.ResuconvWarning, match="only the first are read"):
        assert stored(read) == [0, 1, 2, 3]


def test_what_was_never_written_is_the_fill_value(read, tmp_path):
    with h5py.File(tmp_path / "a.h5", "w", userblock_size=512) as file:
        file.create_dataset("v", (4,), float, fillvalue=7)
    assert stored(read) == [7] * 4
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("v", (1 << 20,), float, chunks=(2,), fillvalue=7)[:2] = 1
    with pytest.warns(rc.ResuconvWarning, match="only the first are read"):
        assert stored(read) == [1, 1, 7, 7]


def test_a_missing_filter_is_named(read, tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        made = file.create_dataset("v", (4,), float, compression=32999, allow_unknown_filter=True)
        made.id.write_direct_chunk((0,), b"packed")
    with pytest.raises(rc.ReadError, match=r"filter 32999.*hdf5plugin"):
        stored(read)
