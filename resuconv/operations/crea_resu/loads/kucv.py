"""The load K.U + C.V of a transient: CREA_RESU's KUCV."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from resuconv.base.arrays import Array
from resuconv.base.errors import InvalidError
from resuconv.field.field import Field
from resuconv.field.matrix import AssembledMatrix, Numbering, dof_layout, values_at
from resuconv.operations.crea_resu.loads.right_side import (
    EquationValues,
    checked_transient,
    load_result,
    source_steps,
)
from resuconv.result.lookup import PRECISION
from resuconv.result.result import Result


def kucv(
    result: Result,
    *,
    damping: AssembledMatrix | None = None,
    stiffness: AssembledMatrix | None = None,
    inst: ArrayLike | None = None,
    precision: float = PRECISION,
    criterion: str = "RELATIF",
    type: str | type[Result] = "DYNA_TRANS",
    name: str = "load",
) -> Result:
    """The load `stiffness` times DEPL plus `damping` times VITE.

    Parameters
    ----------
    result
        A transient with DEPL, VITE or both.
    damping, stiffness
        One matrix or both, with the same degrees of freedom in any sequence.
    inst, precision, criterion
        The instants, by default all, and how closely each must match a stored one. Nothing is
        interpolated.
    type, name
        Of the load. Its field is DEPL in a DYNA_TRANS, and FORC_NODA in an EVOL_CHAR.

    >>> from resuconv import DynaTrans, Mesh
    >>> motion = DynaTrans(Mesh([0.0, 1.0]))
    >>> _ = motion.add("VITE", [0.0, 2.0], inst=0.5)
    >>> damper = AssembledMatrix([[5, -5], [-5, 5]], Numbering(motion.mesh, "DX"))
    >>> kucv(motion, damping=damper, type="EVOL_CHAR").last["FORC_NODA"]["DX"].tolist()
    [-10.0, 10.0]
    """
    result = checked_transient(result)
    matrices = {key: m for key, m in (("VITE", damping), ("DEPL", stiffness)) if m is not None}
    if not matrices or not all(isinstance(m, AssembledMatrix) for m in matrices.values()):
        raise InvalidError("give damping, stiffness or both, each as an AssembledMatrix")
    numbering = next(iter(matrices.values())).numbering
    rows = [_rows_in(matrix.numbering, numbering) for matrix in matrices.values()]
    imposed = np.zeros(len(numbering), bool)
    for matrix, places in zip(matrices.values(), rows, strict=True):
        imposed |= matrix.numbering.eliminated[places]
    values_of_each = [
        EquationValues(result, key, matrix.numbering) for key, matrix in matrices.items()
    ]
    layout, loads = dof_layout(numbering), []
    for time, step in source_steps(result, inst, precision, criterion).items():
        inputs = [equation_values(step) for equation_values in values_of_each]
        dtypes = [m.matrix.dtype for m in matrices.values()] + [f.dtype for f, _ in inputs]
        suspect = next((field.suspect for field, _ in inputs if field.suspect), "")
        load = partial(_load, numbering, list(matrices.values()), rows, imposed, inputs)
        loads.append((time, layout.lazy_field(load, np.result_type(*dtypes), suspect)))
    return load_result(type, name, numbering, loads, stiffness, damping)


def _rows_in(source: Numbering, target: Numbering) -> Array:
    """For each equation of `target` that lies on a node, the same one in `source`."""
    theirs, ours = dof_layout(source), dof_layout(target)
    theirs.check_mesh(target.mesh, "the other matrix")
    if not (
        theirs.components == ours.components
        and np.array_equal(theirs.nodes, ours.nodes)
        and np.array_equal(np.sort(theirs.slots), np.sort(ours.slots))
    ):
        raise InvalidError(
            "the two matrices must have the same degrees of freedom, in any sequence, but the "
            f"stiffness has {source!r} and the damping {target!r}"
        )
    rows = np.zeros(len(target), int)
    rows[ours.physical[np.argsort(ours.slots)]] = theirs.physical[np.argsort(theirs.slots)]
    return rows


def _load(
    numbering: Numbering,
    matrices: Sequence[AssembledMatrix],
    rows: Sequence[Array],
    imposed: Array,
    inputs: Sequence[tuple[Field, Array]],
) -> list[Array]:
    terms = zip(matrices, rows, inputs, strict=True)
    total = sum((matrix.matrix @ values_at(*given))[places] for matrix, places, given in terms)
    return dof_layout(numbering).arrays(np.where(imposed, 0, total))
