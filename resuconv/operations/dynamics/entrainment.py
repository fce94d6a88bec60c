"""What the motion of the supports adds to a modal sum: a value at each instant times a vector."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from resuconv.base.arrays import Array
from resuconv.base.errors import InvalidError, warn
from resuconv.base.names import find_name, listing
from resuconv.field.field import Field
from resuconv.field.functions.function_field import FunctionLike, as_function
from resuconv.field.support import Location
from resuconv.operations.real_values import real_values
from resuconv.operations.vectors import unit_vector
from resuconv.result.generalized.records import Excitation, excitation_on
from resuconv.result.generalized.types import TranGene
from resuconv.result.internal import title_of

Terms = list[tuple[Array, Array]]


def ground_terms(
    ground: Sequence[tuple[FunctionLike, ArrayLike]], mode: Field, times: Array
) -> Terms:
    """Each acceleration along its direction, the same at every node."""
    terms = []
    for pair in ground:
        if not isinstance(pair, tuple | list) or len(pair) != 2:
            raise InvalidError("give the ground motion as pairs: [(acceleration, (1, 0, 0))]")
        direction = unit_vector(pair[1], "the direction of a ground acceleration")
        row = np.zeros(len(mode.components))
        for component, share in zip(("DX", "DY", "DZ"), direction, strict=True):
            if share and component not in mode:
                raise InvalidError(
                    f"the ground moves along {component}, but the modes have only "
                    f"{listing(mode.components)}"
                )
            if share:
                row[mode.component_index(component)] = share
        terms.append((_signal(pair[0], times), np.tile(row, mode.support.n_rows)))
    return terms


def correction_terms(source: TranGene, motion: str, mode: Field, times: Array) -> Terms:
    """Each excitation's vector times its DEPL, VITE or ACCE."""
    shaped = [each for each in source.excitations if each.vector is not None]
    if not shaped:
        raise InvalidError(
            f"{title_of(source)} has no excitation with a multi-support or static-correction vector"
        )
    terms = []
    for number, excitation in enumerate(shaped, 1):
        function = getattr(excitation, motion.lower())
        if function is None:
            name = excitation.name or number
            warn(f"excitation {name} has no {motion} function, so it adds nothing to {motion}")
        else:
            terms.append((_signal(function, times), _like_mode(excitation, mode)))
    return terms


def _signal(function: FunctionLike, times: Array) -> Array:
    return real_values(as_function(function), len(times), INST=times)


def _like_mode(excitation: Excitation, mode: Field) -> Array:
    """The excitation's vector at the mode's nodes and components, flattened."""
    if mode.location != Location.NODE:
        raise InvalidError(f"a correction applies to modes on nodes, not on {mode.support!r}")
    vector = excitation_on(excitation, mode.support.entities, mode.mesh).vector
    names = excitation.components or mode.components
    found = [find_name(component, names) for component in mode.components]
    what = f"the vector of excitation {excitation.name!r}"
    if vector.shape[1] != len(names) or None in found:
        raise InvalidError(
            f"{what} has {listing(excitation.components) or f'{vector.shape[1]} columns'}, "
            f"but the modes have {listing(mode.components)}"
        )
    if np.isnan(vector).all(axis=1).any():
        raise InvalidError(f"{what} has no value at some nodes of the modes")
    return vector[:, [names.index(str(name)) for name in found]].ravel()
