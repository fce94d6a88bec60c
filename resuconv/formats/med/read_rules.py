"""Reading localizations: Gauss rules, and the sub-points that Code_Aster folds into them."""

from __future__ import annotations

import re

import numpy as np

from resuconv.base.arrays import Annex
from resuconv.base.errors import warn
from resuconv.formats.med.entry import Entry
from resuconv.formats.med.keys import NODES
from resuconv.mesh.block import CellBlock
from resuconv.mesh.quadrature import GaussRule

# For each of Code_Aster's models with sub-points: its kind, its cells' dimension, the coordinates
# that a node of its section needs, and its attributes with their least number of components.
_SECTIONS = {
    "SP_SHELL": ("shell", 2, 1, {"sizes": ("SCALE", 2)}),
    "SP_PIPE": ("pipe", 1, 2, {"sizes": ("SCALE", 2), "angles": ("ANGLE", 3)}),
    "SP_BEAM": ("beam", 1, 2, {"angles": ("ANGLE", 1)}),
}


def read_rule(root: Entry, name: str, block: CellBlock, width: int, model: str) -> GaussRule | None:
    """The rule of cells that have `width` values each; `model` names their structure model."""
    entry, kind = root["GAUSS"][name], block.type
    weights = entry["VAL"].numbers()
    points = entry["GAU"].numbers() if "GAU" in entry else np.zeros(len(weights))
    count = len(weights)
    if not count or len(points) % count or (width % count if model else width != count):
        warn(
            f"{entry.where}: its {count} Gauss points do not fit a field of {width} values per "
            "cell, so the values are read without their places"
        )
        return None
    points = points.reshape(-1, count).T if len(points) else np.zeros((count, 1))
    nodes = entry["COO"].numbers() if "COO" in entry else kind.reference_nodes.T.ravel()
    nodes = nodes[: len(nodes) - len(nodes) % points.shape[1]].reshape(points.shape[1], -1).T
    notes: Annex = {}
    annex: Annex = {}
    if model:
        notes = {"model": model, "section": entry.text("NOM")}
        if section := _section(root, notes["section"], block, model, width // count):
            annex["section"] = section
    elif (subpoints := subpoints_in_name(name)) > 1 and count % subpoints == 0:
        # Values have the sub-point fastest, yet Code_Aster lists all the Gauss points once for
        # each sub-point. A list that follows the values instead is taken too.
        table = np.column_stack([points, weights])
        for repeated, copies in (
            (False, table.reshape(subpoints, -1, table.shape[1])),
            (True, table.reshape(-1, subpoints, table.shape[1]).swapaxes(0, 1)),
        ):
            if (copies == copies[0]).all():
                points, weights = copies[0, :, :-1], copies[0, :, -1]
                notes = {"repeated": repeated}
                break
    return GaussRule(kind, nodes, points, weights, name, annex | {"med": notes})


def _section(root: Entry, name: str, block: CellBlock, model: str, subpoints: int) -> Annex:
    """What `field.subpoints.section_of` gives; empty if the file does not place the sub-points."""
    known = next((each for start, each in _SECTIONS.items() if model.startswith(start)), None)
    steps = [step.get(NODES, "COO") for _, step in root.items("ENS_SUP_MAA", name)]
    if known is None or not steps or steps[0] is None:
        return {}
    (kind, dimension, axes, attributes), coordinates = known, steps[0].numbers()
    if len(coordinates) % subpoints or len(coordinates) < axes * subpoints:
        return {}
    nodes = coordinates.reshape(-1, subpoints).T[:, :axes].astype(float)
    section: Annex = {"kind": kind, "nodes": nodes}
    for key, (attribute, components) in attributes.items():
        section[key] = attribute if block.model else f"{model}:{attribute}"
        values = block.attributes.get(section[key])
        if values is None or values.shape[1] < components:
            return {}
    fits = block.type.dimension == dimension and (kind != "pipe" or block.type.nodes > 2)
    return section if fits else {}


def subpoints_in_name(name: str) -> int:
    """The count in a name such as QU4_____FPG4___________3________ASTER_SP; else 1.

    Names end before the mark in older files: MED 2 had room for 32 characters.
    """
    found = re.fullmatch(r"[_ ]+([0-9]+)", name[16:24].ljust(8))
    return int(found[1]) if found else 1
