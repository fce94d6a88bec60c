import numpy as np
import pytest

import resuconv as rc
from resuconv.field.overlay import overlaid
from tests.meshes import box


def test_cells_of_two_types_are_joined_in_the_sequence_of_the_mesh():
    mesh = box(2, 1, 1, skin=True)
    old = rc.Field(mesh, [[1, 2], [3, 4]], ["A", "B"], location="cell", on=[3, 1])
    new = rc.Field(mesh, [[5.5, 6], [7, 8]], ["B", "A"], location="cell", on=[0, 1])
    np.testing.assert_array_equal(overlaid(old, new)["A"], [6, 8, np.nan, 1])
    np.testing.assert_array_equal(overlaid(old, new, add=True)["B"], [5.5, 11, np.nan, 2])


def test_other_components_are_refused():
    mesh = box(1, 1, 1)
    with pytest.raises(rc.InvalidError, match="same components"):
        overlaid(rc.Field(mesh, 1.0, "DX"), rc.Field(mesh, 1.0, "DY"))
