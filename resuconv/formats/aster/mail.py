"""Code_Aster's own mesh format, .mail: sub-files that each run from a keyword to FINSF."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import InvalidError, ReadError, warn
from resuconv.base.names import counted, listing
from resuconv.base.numbers import parse_numbers
from resuconv.formats.io.text import decode_text
from resuconv.formats.options import NotThisFormat, ReadOptions
from resuconv.formats.unstructured.orient import UPRIGHT_FIRST, inside_out, to_med
from resuconv.mesh.block import CellBlock
from resuconv.mesh.cell_types import CELL_TYPES, cell_type
from resuconv.mesh.labels import Labels
from resuconv.mesh.mesh import Mesh
from resuconv.result.result import Result

_TYPES = {
    name: cell_type(name)
    for name in [*CELL_TYPES, "PYRAM5", "PYRAM13"]
    if not cell_type(name).is_poly and name != "OCTA12"
}
_COORDINATES = {"COOR_1D": 1, "COOR_2D": 2, "COOR_3D": 3}
_KEYWORDS = {*_TYPES, *_COORDINATES, "GROUP_NO", "GROUP_MA", "TITRE", "DUMP", "DEBUG"}
_WORD = re.compile(r"[^\s,=]+")
_END = re.compile(r"(?i)FINSF(?<![^\s,]FINSF)(?![^\s,])")
_LAST_END = re.compile(r"(?im)^[ \t]*FIN[ \t]*$")
_HEADER_LINE = re.compile(r"(?i)\s*(NOM|NBOBJ|NBLIG[ET]|NUM(IN|AX)|AUTEUR|DATE|[XYZ]M(IN|AX))\s*=")
_SETTING = re.compile(r"(\w+)[ \t]*=[ \t]*([^\s,=]*)")


@dataclass(frozen=True)
class _Subfile:
    keyword: str
    line: int
    settings: dict[str, str]
    body: str

    @property
    def words(self) -> list[str]:
        return self.body.replace(",", " ").replace("=", " ").split()

    def fault(self, cause: str, rank: int | None = None) -> InvalidError:
        """An error at the subfile's keyword, or at one of its words."""
        starts = [word.start() for word in _WORD.finditer(self.body)]
        line = self.line + (0 if rank is None else self.body.count("\n", 0, starts[rank]))
        return InvalidError(f"line {line}, in {self.keyword}: {cause}")

    def records(self, width: int, what: str) -> list[str]:
        """The words, checked to make records of a name and `width` more."""
        words = self.words
        if len(words) % (width + 1):
            # A record starts a line, so the first that does not follows the faulty one.
            starts = np.cumsum([0, *(len(_WORD.findall(line)) for line in self.body.split("\n"))])
            misplaced = np.setdiff1d(np.arange(0, len(words) + width + 1, width + 1), starts)
            rank = int(misplaced[0]) - width - 1
            hint = ""
            if what == "coordinates" and re.search(r"\d,\d", self.body):
                hint = " (a comma separates numbers; write a decimal point)"
            raise self.fault(f"{words[rank]} does not have {width} {what}{hint}", rank)
        return words


def read(path: Path, options: ReadOptions) -> list[Result]:
    """The mesh, as a result without steps."""
    with open(path, "rb") as file:
        if file.read(4) == b"\x89HDF":
            raise NotThisFormat
    text = decode_text(path)
    first = re.search(r"(?m)^[^\S\n]*([^\s%,]+)", text)
    if not (first and first[1].upper() in _KEYWORDS) and not _END.search(text):
        raise NotThisFormat
    if options.labels:
        raise InvalidError(f"{path} is a .mail mesh, which has no array to make groups from")
    mesh = mesh_in(text, path)
    return [Result(mesh, mesh.name)]


def mesh_in(text: str, path: Path) -> Mesh:
    """The mesh in a text, which comes from the file `path`."""
    try:
        return _mesh(list(_subfiles(text, path)), path)
    except InvalidError as error:
        raise ReadError(f"{path} {error}") from None


def _subfiles(text: str, path: Path) -> Iterator[_Subfile]:
    text = re.sub(r"%.*", "", text)
    position, line = 0, 1
    while word := _WORD.search(text, position):
        keyword, line = word[0].upper(), line + text.count("\n", position, word.start())
        if keyword == "FIN":
            return
        if keyword == "FINSF":
            position = word.end()
            continue
        if not (end := _END.search(text, word.end()) or _LAST_END.search(text, word.end())):
            known = "no FINSF; the file may be truncated" if keyword in _KEYWORDS else "no meaning"
            raise InvalidError(f"line {line}: {word[0][:30]} has {known}")
        body = text[word.end() : end.start()]
        if keyword in _KEYWORDS:
            yield _without_header(keyword, line, body)
        elif re.search(rf"(?im)^\s*({'|'.join(_KEYWORDS)})\s*$", body):
            raise InvalidError(
                f"line {line}: {word[0][:30]} is not a keyword; start comments with %"
            )
        else:
            warn(f"{path} line {line}: the sub-file {word[0][:30]} is unknown and is left out")
        position, line = end.start(), line + body.count("\n")
    warn(f"{path} does not end with FIN; check that it is whole")


def _without_header(keyword: str, line: int, body: str) -> _Subfile:
    """NBLIGE counts the header's lines. Without it, a header is its KEY=VALUE pairs."""
    lines = body.split("\n", 30)
    settings = {key.upper(): value for key, value in _SETTING.findall(lines[0])}
    count = 1
    if settings.get("NBLIGE", "").isdecimal():
        count = max(1, int(settings["NBLIGE"][:9]))
    while keyword != "TITRE" and count < len(lines) - 1 and _HEADER_LINE.match(lines[count]):
        count += 1
    if count >= len(lines) > 1 and len(lines) > 30:
        raise InvalidError(f"line {line}: NBLIGE announces a header of {count} lines")
    for rank, each in enumerate(lines[:count]):
        settings = {key.upper(): value for key, value in _SETTING.findall(each)} | settings
        lines[rank] = "" if rank or "NBLIGE" in settings else _SETTING.sub("", each)
    # Code_Aster skips the rest of a keyword's line; here a whole node or cell may stand there.
    width = _TYPES[keyword].nodes if keyword in _TYPES else _COORDINATES.get(keyword, -1)
    if len(_WORD.findall(lines[0])) <= width and len(lines) > 1:
        lines[0] = ""
    return _Subfile(keyword, line, settings, "\n".join(lines))


class _Names:
    """The names of nodes or cells. Code_Aster reads them in any letter case."""

    def __init__(self, names: list[str], what: str) -> None:
        self._what = what
        self._index = dict(zip(names, range(len(names)), strict=True))
        if len(self._index) < len(names):
            twice = next(name for rank, name in enumerate(names) if self._index[name] != rank)
            raise InvalidError(f"defines {what} {twice} twice")

    def find(self, names: list[str], subfile: _Subfile) -> Array:
        try:
            return np.fromiter(map(self._index.__getitem__, names), np.int64, len(names))
        except KeyError:
            index = {name.upper(): rank for name, rank in self._index.items()}
        for name in names:
            if name not in self._index and name.upper() not in index:
                cause = f"there is no {self._what} {name[:30]}"
                if name.upper() in _KEYWORDS:
                    cause += "; a FINSF may be missing before it"
                raise subfile.fault(cause, subfile.words.index(name))
        return np.array([self._index.get(name, index.get(name.upper())) for name in names])


def _mesh(subfiles: list[_Subfile], path: Path) -> Mesh:
    names, points = _nodes([each for each in subfiles if each.keyword in _COORDINATES])
    nodes = _Names(names, "node")
    blocks, cell_names = [], []
    for kind in CELL_TYPES.values():
        rows, labels = [], []
        for subfile in (each for each in subfiles if _TYPES.get(each.keyword) is kind):
            words = subfile.records(kind.nodes, "nodes")
            labels += words[:: kind.nodes + 1]
            del words[:: kind.nodes + 1]
            rows.append(nodes.find(words, subfile).reshape(-1, kind.nodes))
        if labels:
            order = to_med(kind, UPRIGHT_FIRST)
            ordered = np.concatenate(rows).take(order, axis=1)
            blocks.append(CellBlock(kind, ordered, labels=Labels(np.array(labels))))
            cell_names += labels
            if kind.dimension == 3 and (inverted := inside_out(kind, ordered, points)).any():
                warn(
                    f"{path}: {counted(inverted.sum(), kind.name + ' cell')} of negative volume, "
                    f"kept as given: {listing(np.array(labels)[inverted], 5)}"
                )
    mesh = Mesh(points, blocks, name=path.stem, node_labels=Labels(np.array(names)))
    known = {"GROUP_NO": nodes, "GROUP_MA": _Names(cell_names, "cell")}
    for subfile in (each for each in subfiles if each.keyword in known):
        _add_group(mesh, subfile, known[subfile.keyword], path)
    titles = [each.body for each in subfiles if each.keyword == "TITRE"]
    mesh.description = " ".join(" ".join(titles).split())
    return mesh


def _nodes(subfiles: list[_Subfile]) -> tuple[list[str], Array]:
    names, tables = [], []
    for subfile in subfiles:
        width = _COORDINATES[subfile.keyword]
        if subfile.keyword != subfiles[0].keyword:
            raise subfile.fault(f"the mesh already has {subfiles[0].keyword} nodes")
        words = subfile.records(width, "coordinates")
        names += words[:: width + 1]
        del words[:: width + 1]
        tables.append(_coordinates(words, subfile).reshape(-1, width))
    if not names:
        raise InvalidError("has no node: it needs a COOR_2D or a COOR_3D")
    return names, np.concatenate(tables)


def _coordinates(words: list[str], subfile: _Subfile) -> Array:
    if (values := _finite(" ".join(words))) is None:
        word = next(word for word in words if _finite(word) is None)
        raise subfile.fault(f"{word[:30]!r} is not a number", subfile.words.index(word))
    return values


def _finite(text: str) -> Array | None:
    try:
        values = parse_numbers(text.encode())
    except InvalidError:
        return None
    return values if np.isfinite(values).all() else None


def _add_group(mesh: Mesh, subfile: _Subfile, names: _Names, path: Path) -> None:
    words, name = subfile.words, subfile.settings.get("NOM", "")
    if name.upper() in ("", "INDEFINI"):
        if not words:
            raise subfile.fault("the group has no name")
        name = words.pop(0)
    groups = mesh.node_groups if subfile.keyword == "GROUP_NO" else mesh.cell_groups
    members = names.find(words, subfile)
    if name in groups.names:
        warn(f"{path} line {subfile.line}: group {name} is defined again; the two are joined")
        members = np.concatenate([groups[name], members])
    groups[name] = members
