"""Writing the profiles and localizations that fields refer to."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np

from resuconv.base.arrays import Array, is_increasing
from resuconv.field.support import Location, Part, Support
from resuconv.formats.med import put
from resuconv.formats.med.keys import (
    FOLDER_OF_ROLE,
    KEY_OF_TYPE,
    NAME_WIDTH,
    NO_PROFILE,
    NODES,
    STRUCTURES,
    SUBPOINT_MARK,
)
from resuconv.formats.med.read_rules import subpoints_in_name
from resuconv.formats.med.write_models import Models
from resuconv.mesh.block import CellBlock
from resuconv.mesh.quadrature import GaussRule, rule_annex


@dataclass(frozen=True, eq=False)
class WrittenPart:
    """Where one part of a field goes within a step."""

    part: int
    entities: bytes
    profile: bytes
    rule: bytes
    total: int
    width: int
    size: int
    order: Array | None
    """The sequence in which to write the part's rows, if not their own."""


class SupportWriter:
    """Writes each distinct profile and localization once."""

    def __init__(self, root: Any, encode: put.Encoder, models: Models) -> None:
        self._root, self._encode, self._models = root, encode, models
        self._known: dict[Support, list[WrittenPart]] = {}
        self._names: dict[Hashable, bytes] = {}
        self._taken = {
            folder: {link.decode("latin-1") for link in put.group(root, folder)}
            if root.links.exists(folder.encode())
            else set()
            for folder in ("PROFILS", "GAUSS")
        }
        self._taken["PROFILS"].add(NO_PROFILE)

    def of(self, support: Support) -> list[WrittenPart]:
        """The place of each part that has values."""
        if support not in self._known:
            parts = [(index, part) for index, part in enumerate(support.parts) if part.size]
            self._known[support] = [self._place(support, *each) for each in parts]
        return self._known[support]

    def _place(self, support: Support, index: int, part: Part) -> WrittenPart:
        entities, rule, order, ids = NODES, b"", None, part.ids
        if part.block is not None:
            block = support.mesh.blocks[part.block]
            model = block.model or _notes(part.rule).get("model", "")
            model = model if model in self._models.numbers else ""
            folder = NODES if support.location == Location.ELNO else FOLDER_OF_ROLE[block.role]
            entities = f"{STRUCTURES}.{model}" if model else f"{folder}.{KEY_OF_TYPE[block.type]}"
            if support.location == Location.GAUSS:
                rule = self._localization(block, part, model)
            # LIRE_RESU refuses a cell profile that does not increase.
            if ids is not None and not is_increasing(ids):
                order = np.argsort(ids)
                ids = ids[order]
        profile = NO_PROFILE.encode() if ids is None else self._profile(ids, part.profile, entities)
        total = support.block_size(part)
        return WrittenPart(
            index, self._encode(entities), profile, rule, total, part.width, part.size, order
        )

    def _claim(self, folder: str, key: Hashable, name: str, **attributes: Any) -> Any:
        self._taken[folder].add(name)
        self._names[key] = self._encode(name)
        return put.group(put.group(self._root, folder), self._names[key], **attributes)

    def _profile(self, ids: Array, wanted: str, entities: str) -> bytes:
        key = (entities, wanted, ids.astype(np.int64).tobytes())
        if key not in self._names:
            taken = self._taken["PROFILS"]
            name = self._encode.unique(wanted or f"PROFIL__{len(taken):08d}", NAME_WIDTH, taken)
            put.dataset(self._claim("PROFILS", key, name, NBR=len(ids)), "PFL", ids + 1)
        return self._names[key]

    def _localization(self, block: CellBlock, part: Part, model: str) -> bytes:
        rule = part.rule or _unlocated(block, part.points)
        nodes, points, weights = rule.reference_nodes, rule.points, rule.weights
        key = (rule.name, part.subpoints, model, block.type, *map(bytes, (nodes, points, weights)))
        if key in self._names:
            return self._names[key]
        attributes: dict[str, Any] = {"DIM": points.shape[1], "GEO": block.type.code, "INM": b""}
        if model:
            section = self._encode(_notes(rule).get("section", ""))
            attributes |= {"GEO": self._models.numbers[model], "NOM": section}
        else:
            each = np.arange(len(rule))
            copies = np.repeat if _notes(rule).get("repeated") else np.tile
            points, weights = (a[copies(each, part.subpoints)] for a in (points, weights))
        name = self._rule_name(rule, 1 if model else part.subpoints)
        entry = self._claim("GAUSS", key, name, NBR=len(weights), **attributes)
        if not model:
            put.dataset(entry, "COO", nodes)
        put.dataset(entry, "GAU", points)
        put.dataset(entry, "VAL", weights)
        return self._names[key]

    def _rule_name(self, rule: GaussRule, subpoints: int) -> str:
        """The rule's own name, else one of Code_Aster's form, which tells it of sub-points."""
        taken = self._taken["GAUSS"]
        stem = f"{KEY_OF_TYPE[rule.type]:_<8}FPG{len(rule)}"
        # A rule that was read with no sub-points keeps its name, whatever that seems to say.
        as_read = subpoints == 1 and rule_annex(rule).get("med") == {}
        fits = rule.name and (as_read or subpoints_in_name(rule.name) == subpoints)
        if subpoints == 1:
            return self._encode.unique(rule.name if fits else stem, NAME_WIDTH, taken)
        name, number = rule.name if fits else "", 0
        while not name or name in taken:
            name = f"{stem:_<16}{subpoints:_>8}{number or '':_>8}{SUBPOINT_MARK}"
            number += 1
        return name


def _notes(rule: GaussRule | None) -> dict[str, Any]:
    return rule_annex(rule).get("med", {}) if rule else {}


def _unlocated(block: CellBlock, points: int) -> GaussRule:
    """MED needs a localization; one of zeros says that the points' places are unknown."""
    axes = max(block.type.dimension, 1)
    nodes = np.zeros((max(block.type.nodes, 1), axes))
    return GaussRule(block.type, nodes, np.zeros((points, axes)), np.zeros(points))
