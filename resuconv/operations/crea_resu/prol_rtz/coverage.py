"""Whether the table covers the wall, and what to say when it does not."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from resuconv.base.arrays import Array
from resuconv.base.errors import InvalidError, warn
from resuconv.base.names import counted
from resuconv.operations.crea_resu.prol_rtz.depths import Depths
from resuconv.operations.crea_resu.wall_profiles import Profile
from resuconv.operations.vectors import vector_text

_WELL_BEYOND = 0.05
"""Of the table's length. An extension that reaches farther is reported."""
_OTHER_SHAPES = "On a head, a cone, a nozzle or an elbow, measure from the skin: --inner GROUP"


@dataclass(frozen=True)
class Extension:
    """The nodes that lie beyond one end of the table, at the instant where it is shortest."""

    side: str
    rule: str
    nodes: int
    length: float


def extensions(
    depths: Depths, profiles: Sequence[Profile], left: str, right: str
) -> list[Extension]:
    """Refuse the nodes that a rule does not allow, and report a doubtful fit."""
    low, high = depths.span
    ends = [
        ("left", left, [profile.x[0] - low for profile in profiles]),
        ("right", right, [high - profile.x[-1] for profile in profiles]),
    ]
    for rank, profile in enumerate(profiles):
        for side, rule, excesses in ends:
            lone = rule == "LINEAIRE" and len(profile.x) == 1
            if excesses[rank] > depths.tolerance and (rule == "EXCLU" or lone):
                raise _refusal(depths, profile, side, excesses[rank])
    reported = _report_start(depths, profiles) | _report_overlap(depths, profiles)
    found = []
    for side, rule, excesses in ends:
        length, profile = max(zip(excesses, profiles, strict=True), key=lambda pair: pair[0])
        if length > depths.tolerance:
            count = int((_beyond(depths, profile, side) > depths.tolerance).sum())
            found.append(Extension(side, rule, count, float(length)))
            thickness = profile.x[-1] - profile.x[0]
            if not reported and length > _WELL_BEYOND * thickness > 0:
                warn(
                    f"{rule} gives values to {counted(count, 'node')} up to {length:.3g} beyond "
                    f"the {side} end of the table, which is {thickness:.9g} long: "
                    f"{_ranges(depths, profile)}. {_advice(depths)}"
                )
    return found


def _report_start(depths: Depths, profiles: Sequence[Profile]) -> bool:
    """A table of radii, where depths are expected."""
    late = next((each for each in profiles if abs(each.x[0]) > depths.tolerance), None)
    if late is None or depths.radius is None or depths.radius <= depths.tolerance:
        return False
    message = (
        f"the table starts at abscissa {late.x[0]:.9g}, not 0. If that is a radius, "
        f"give an origin on the axis: {_ranges(depths, late)}"
    )
    if late.x[0] >= depths.span[1] - depths.tolerance:
        raise InvalidError(message)
    warn(message)
    return True


def _report_overlap(depths: Depths, profiles: Sequence[Profile]) -> bool:
    low, high = depths.span
    for profile in profiles:
        shared = min(high, profile.x[-1]) - max(low, profile.x[0])
        lengths = high - low, profile.x[-1] - profile.x[0]
        if depths.radius is not None:
            slight = min(lengths) > depths.tolerance and shared < 0.01 * max(lengths)
        else:
            # A group, such as a cladding, may well take up little of the wall.
            least = 0.01 if depths.support.is_partial else 0.25
            slight = 0 < high < least * profile.x[-1] or 0 < profile.x[-1] < 0.01 * high
        if slight or shared < -depths.tolerance:
            what = " (--length-unit)" if depths.radius is None else ", the origin and the axis"
            warn(
                f"the mesh and the table hardly overlap: {_ranges(depths, profile)}. "
                f"Check the units{what}"
            )
            return True
    return False


def _beyond(depths: Depths, profile: Profile, side: str) -> Array:
    return profile.x[0] - depths.x if side == "left" else depths.x - profile.x[-1]


def _ranges(depths: Depths, profile: Profile) -> str:
    (low, high), (first, last), radius = depths.span, profile.x[[0, -1]], depths.radius
    if radius is None:
        return (
            f"the mesh's depths from {depths.reference} run from {low:.6g} to {high:.6g}, and "
            f"the table's at INST {profile.inst} from {first:.9g} to {last:.9g}"
        )
    return (
        f"the mesh's radii run from {low + radius:.9g} to {high + radius:.9g}, and the table's at "
        f"INST {profile.inst} from {first + radius:.9g} to {last + radius:.9g} (abscissas "
        f"{first:.9g} to {last:.9g}, counted from {depths.reference})"
    )


def _advice(depths: Depths) -> str:
    if depths.radius is not None:
        return _OTHER_SHAPES
    return "To stretch the table over the wall's thickness, give both --inner and --outer"


def _refusal(depths: Depths, profile: Profile, side: str, excess: float) -> InvalidError:
    beyond = _beyond(depths, profile, side)
    mesh, node = depths.support.mesh, int(depths.support.entities[beyond.argmax()])
    names = mesh.node_labels.names
    label = f"{node} (from 0)" if names is None else names[node]
    rules = "CONSTANT or LINEAIRE" if len(profile.x) > 1 else "CONSTANT"
    to_check = "the units (--length-unit) are right"
    if depths.radius is not None:
        to_check = (
            "the wall is a straight cylinder, the axis (--axis-point) is right, and the origin, "
            "which does not move the axis, lies where the abscissa is 0"
        )
    return InvalidError(
        f"mesh {mesh.name!r} has {counted(int((beyond > depths.tolerance).sum()), 'node')} "
        f"beyond the {side} end of the table: {_ranges(depths, profile)}. The farthest is node "
        f"{label} at {vector_text(mesh.points[node])}, by {excess:.3g}. {_advice(depths)}. "
        f"If {to_check}, set --{side} to {rules}, or keep to a --group"
    )
