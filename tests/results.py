"""Random results of every type, and a strict comparison of two results."""

import numpy as np

import resuconv as rc
from resuconv.field.support import Location, Part, Support
from resuconv.mesh.cell_types import CELL_TYPES
from resuconv.mesh.shape_functions import has_shape_functions
from resuconv.result.retype import result_types
from tests.meshes import zoo

PHYSICAL_TYPES = list(result_types(generalized=False).values())
_COMPONENTS = [
    "DX DY DZ DRX DRY DRZ",
    "DY DX",
    "SIXX SIYY SIZZ SIXY SIXZ SIYZ N",
    "EPXX EPYY EPZZ EPXY",
    "FLUX FLUY FLUZ",
    "TEMP",
    "A_NAME_TOO_LONG_FOR_MED A_NAME_TOO_LONG_FOR_MED_TOO",
]
_DTYPES = ["float64", "float64", "float32", "int32", "int64", "uint8", "complex128", "complex64"]


def random_mesh(random):
    names = random.choice(list(CELL_TYPES), random.integers(1, 5), replace=False).tolist()
    mesh = zoo(names, copies=3)
    for number in range(random.integers(4)):
        mesh.cell_groups[f"CELLS_{number}"] = random.random(mesh.n_cells) < 0.5
        mesh.node_groups[f"NODES_{number}"] = random.random(mesh.n_nodes) < 0.3
    if random.random() < 0.5:
        names = [f"N{n}" for n in range(mesh.n_nodes)]
        mesh.node_labels = rc.Labels(np.array(names), random.permutation(mesh.n_nodes) + 1)
    return mesh


def _some(random, total):
    if random.random() < 0.5:
        return total, None
    ids = random.permutation(total)[: random.integers(1, total + 1)]
    return len(ids), ids


def random_support(random, mesh):
    location = Location(random.choice(["node", "cell", "elno", "gauss"]))
    parts = []
    for key, block in mesh.blocks.items() if location != Location.NODE else ():
        if location == Location.CELL:
            parts.append(Part(key, *_some(random, len(block))))
        elif has_shape_functions(block.type) and random.random() < 0.8:
            rule = rc.GaussRule.standard(block.type) if location == Location.GAUSS else None
            points, subpoints = len(rule) if rule else block.type.nodes, random.choice([1, 1, 3])
            parts.append(Part(key, *_some(random, len(block)), points, int(subpoints), rule))
    if not parts:
        return Support(mesh, Location.NODE, [Part(None, *_some(random, mesh.n_nodes))])
    return Support(mesh, location, parts)


def random_field(random, support, components, dtype):
    arrays = []
    for part in support.parts:
        shape = (part.size, part.width, len(components))
        values = random.normal(size=shape) * 100
        if dtype.startswith("complex"):
            values = values + 1j * random.normal(size=shape)
        arrays.append(abs(values).astype(dtype) if "int" in dtype else values.astype(dtype))
    return rc.Field.lazy(support, lambda: arrays, components, dtype)


def _random_value(random, kind):
    if kind is str:
        return str(random.choice(["SYME", "cas é", "<&>"]))
    number = random.normal() * 10
    return complex(number, random.normal()) if kind is complex else kind(number)


def random_result(seed, kind):
    """Gaps and negative orders, unsorted times, missing fields, partial supports, any dtype."""
    random = np.random.default_rng(seed)
    result = kind(random_mesh(random), "resu")
    result.declare_parameter("OWN", complex)
    order = int(random.integers(-3, 3))
    for _ in range(random.integers(1, 4)):
        names = [*result.access, *random.choice(list(result.parameter_types), 3)]
        values = {name: _random_value(random, result.parameter_types[name]) for name in names}
        result.add_step(order, **values).metadata["loads"] = [{"CHARGE": "load", "COEF": 1.5}]
        order += int(random.integers(1, 4))
    result.references.add(rc.Reference("DYNAMIQUE", ("K", "M"), "nume"), result.orders[:1])
    names = sorted(kind.allowed_fields or ["DEPL", "Température"])
    for name in sorted({"DEPL", *random.choice(names, 2).tolist()}):
        components, dtype = str(random.choice(_COMPONENTS)).split(), str(random.choice(_DTYPES))
        support = random_support(random, result.mesh)
        for step in result:
            if random.random() < 0.2:
                support = random_support(random, result.mesh)
            if step is result.last or random.random() < 0.8:
                field = random_field(random, support, components, dtype)
                result.add(name, field, order=step.order, custom=True)
    return result


def _by_block(mesh, cells):
    return {key: ids.tolist() for key, ids in mesh.cells_by_block(cells).items()}


def assert_same_mesh(found, expected):
    assert found.name == expected.name
    assert found.same_geometry(expected)
    assert {n: v.tolist() for n, v in found.node_groups.items()} == {
        n: v.tolist() for n, v in expected.node_groups.items()
    }
    assert {n: _by_block(found, v) for n, v in found.cell_groups.items()} == {
        n: _by_block(expected, v) for n, v in expected.cell_groups.items()
    }
    pairs = [(found.node_labels, expected.node_labels)]
    pairs += [(found.blocks[key].labels, block.labels) for key, block in expected.blocks.items()]
    for ours, theirs in pairs:
        assert {k: v.tolist() for k, v in ours.arrays().items()} == {
            k: v.tolist() for k, v in theirs.arrays().items()
        }


def _entities(field):
    """Each entity's layout and the bytes of its values, in no particular sequence."""
    return {
        (part.block, int(index)): (part.layout, np.ascontiguousarray(values).tobytes())
        for part, array in zip(field.support.parts, field.arrays(), strict=True)
        for index, values in zip(part.indices, array, strict=True)
    }


def assert_same_result(found, expected):
    assert (type(found), found.name, found.guess) == (type(expected), expected.name, expected.guess)
    assert found.parameters == expected.parameters
    assert found.references == expected.references
    assert found.scalars == expected.scalars
    assert_same_mesh(found.mesh, expected.mesh)
    for ours, theirs in zip(found, expected, strict=True):
        assert ours.metadata == theirs.metadata
        assert np.array_equal(ours.points, theirs.points)
        assert sorted(ours) == sorted(theirs)
        for name, field in theirs.items():
            keys = ("location", "components", "units", "dtype", "suspect")
            assert [getattr(ours[name], k) for k in keys] == [getattr(field, k) for k in keys]
            assert _entities(ours[name]) == _entities(field)
