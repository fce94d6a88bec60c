"""Telling an axisymmetric model from a plane one, which a MED file does not say."""

from __future__ import annotations

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import InvalidError
from resuconv.field.field import Field
from resuconv.field.rotation import is_plane
from resuconv.field.support import Location, Part
from resuconv.mesh.mesh import Mesh
from resuconv.mesh.shape_functions import shape_gradients
from resuconv.mesh.touching import has_nodes
from resuconv.operations.postprocess.patches import Patch
from resuconv.result.result import Result
from resuconv.result.step import Step

_STRESS = ("SIXX", "SIYY", "SIZZ", "SIXY")
_MOST_NODES = 2000


def may_be_axisymmetric(mesh: Mesh) -> bool:
    """Whether the mesh is plane, and its X can be a radius."""
    x = mesh.points[:, 0]
    return mesh.dimension in (1, 2) and is_plane(mesh) and x.min() >= -1e-9 * x.max()


def check_axisymmetric(mesh: Mesh) -> None:
    """Refuse a mesh that cannot be the section of a body of revolution about Y."""
    if not may_be_axisymmetric(mesh):
        raise InvalidError(
            f"mesh {mesh.name!r} is not an axisymmetric model, which lies in the XY plane with the "
            "radius as X"
        )


def is_axisymmetric(result: Result, stated: bool | None = None) -> bool | None:
    """As `stated`; else as the mesh or the stresses prove it; None if nothing does."""
    if stated:
        check_axisymmetric(result.mesh)
    if stated is not None:
        return bool(stated)
    fields = result.last.values() if len(result) else ()
    is_flat_shell = any(name in field for field in fields for name in ("DZ", "SIXZ", "TEMP_MIL"))
    if is_flat_shell or not may_be_axisymmetric(result.mesh):
        return False
    steps = result.holding("SIEF_ELGA")
    return _by_equilibrium(steps[-1]) if steps else None


def _by_equilibrium(step: Step) -> bool | None:
    """Computed stresses balance at each unloaded node, to many digits, in their own model alone."""
    stress, mesh = step["SIEF_ELGA"], step.result.mesh
    if stress.location != Location.GAUSS or stress.dtype.kind != "f" or mesh.points.shape[1] < 2:
        return None
    if not all(name in stress for name in _STRESS):
        return None
    nodes = np.arange(0, mesh.n_nodes, mesh.n_nodes // _MOST_NODES + 1)
    patch = Patch.of(stress.support, np.flatnonzero(has_nodes(mesh, nodes, np.logical_or)))
    forces, sizes = np.zeros((2, 2, mesh.n_nodes, 2))
    for part, values in zip(
        patch.support.parts, patch.cut(stress).select(_STRESS).arrays(), strict=True
    ):
        block = mesh.blocks[str(part.block)]
        if block.type.dimension != 2 or part.subpoints > 1 or not part.rule:
            continue
        if part.rule.shape_functions is None or part.rule.weights.sum() <= 0:
            continue
        for model, own in enumerate(_nodal_forces(mesh, part, values)):
            np.add.at(forces[model], block.connectivity[part.indices], own)
            np.add.at(sizes[model], block.connectivity[part.indices], abs(own))
    with np.errstate(invalid="ignore", divide="ignore"):
        residuals = abs(forces - _reactions(step)).sum(axis=2) / sizes.sum(axis=2)
    plane, revolved = residuals[:, nodes]
    for_plane, for_revolved = (
        int(((own < 1e-5) & (other > 1e3 * own) & (other > 1e-8)).sum())
        for own, other in ((plane, revolved), (revolved, plane))
    )
    if max(for_plane, for_revolved) < 3 + 20 * min(for_plane, for_revolved):
        return None
    return for_revolved > for_plane


def _nodal_forces(mesh: Mesh, part: Part, stress: Array) -> tuple[Array, Array]:
    """(cells, nodes, 2): what each cell's stresses put on its nodes, as plane and as revolved."""
    from resuconv.mesh.integration import rule_weights

    block, rule = mesh.blocks[str(part.block)].take(part.indices), part.rule
    assert rule is not None and rule.shape_functions is not None
    functions, places = rule.shape_functions, mesh.points[block.connectivity][:, :, :2]
    gradients = shape_gradients(block.type, functions @ block.type.reference_nodes)
    gradients = np.linalg.pinv(gradients @ places[:, None]) @ gradients
    weights = rule_weights(mesh.points, block, rule)
    tractions = np.einsum("cgij,cgjn,cg->cgni", stress[:, :, [[0, 3], [3, 1]]], gradients, weights)
    revolved = np.einsum("cgni,cg->cni", tractions, places[:, :, 0] @ functions.T)
    revolved[:, :, 0] += (stress[:, :, 2] * weights) @ functions
    return tractions.sum(axis=1), revolved


def _reactions(step: Step) -> Array | float:
    field: Field | None = step.get("REAC_NODA")
    if field is None or field.location != Location.NODE or not ("DX" in field and "DY" in field):
        return 0.0
    return np.nan_to_num(field["DX", "DY"].real)
