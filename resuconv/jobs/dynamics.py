"""Reading what restitution starts from: coordinates, modes and ground motions."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from resuconv.base.errors import InvalidError, ReadError
from resuconv.base.names import listing
from resuconv.field.functions.function_field import Formula, Function, TabulatedFunction
from resuconv.field.table import Table
from resuconv.formats.io.text import read_bytes
from resuconv.formats.table import read_table
from resuconv.jobs.files import one_result, read_all
from resuconv.result.generalized.types import Generalized, HarmGene, TranGene
from resuconv.result.result import Result


def read_coordinates(
    path: Path, name: str | None, table_format: Mapping[str, Any]
) -> Result | Table:
    """The generalized result in a file, or the table that the file is."""
    head = read_bytes(path, 64).removeprefix(b"\xef\xbb\xbf").lstrip()
    if not head.startswith((b"\x89HDF", b"<")):
        if name is not None:
            raise InvalidError(f"{path} is a table, so --result does not apply; see --table")
        return read_table(path, **table_format)
    if table_format:
        raise InvalidError(f"{path} is not a table, so the options for tables do not apply")
    results = read_all(path)
    generalized: list[Result] = [result for result in results if isinstance(result, Generalized)]
    if not generalized:
        raise ReadError(
            f"{path} holds no modal coordinates. Give the coordinates first, as a table or a "
            "stored generalized result, and the modes as --basis"
        )
    return one_result(generalized if name is None else results, name, path)


def read_basis(path: Path, name: str | None) -> Result:
    """The result in a file that holds modes, whatever type a reader guessed for it."""
    results = read_all(path)
    if name is not None:
        return one_result(results, name, path)
    shapes = [r for r in results if "DEPL" in r and not isinstance(r, TranGene | HarmGene)]
    if len(shapes) != 1:
        held = listing(f"{r.name} ({listing(r.fields) or 'no field'})" for r in results)
        way = "name the modes with --basis-result" if shapes else "modes need the field DEPL"
        raise ReadError(f"{path} holds {held}; {way}")
    return shapes[0]


def read_signal(text: str) -> Function:
    """A function of INST: the table in the file of that name, or else a formula."""
    path = Path(text)
    if not os.path.exists(path):
        try:
            return Formula(text)
        except InvalidError as error:
            if not path.suffix[1:].isalpha():
                raise
            raise ReadError(f"{path} does not exist, and is no formula either: {error}") from None
    table = read_table(path)
    others = [name for name in table if name != table.find_column("INST")]
    if len(table) != 2 or len(others) != 1:
        raise ReadError(f"{path} must have INST and one other column, not {listing(table)}")
    return TabulatedFunction("INST", table.numbers("INST"), table.numbers(others[0]))
