"""Pages: the pieces in which a program prints a table, such as one for each step or patch."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import warn
from resuconv.field.table import Table, stacked
from resuconv.mesh.block import CellBlock

_KEY = re.compile(r"(?i)(COOR_)?[XYZ]|ABSC_CURV|INST|FREQ|CHAR_CRIT|ANGLE|NUME_\w+|(SOUS_)?POINT")


@dataclass(eq=False)
class Page:
    """Rows under one header, and what the lines above them say."""

    table: Table
    labels: dict[str, float | int | str] = field(default_factory=dict)
    """What holds for every row, such as INST. These become columns when pages are joined."""
    quantity: str = ""
    """Code_Aster's name for the field that the columns make up, if they make up one."""
    group: str = ""
    """The patch, part or set that the rows belong to."""
    run: str = ""
    """Pages of different runs do not continue one another."""
    caution: str = ""
    """A warning for whoever uses the values."""
    cells: Sequence[CellBlock] = ()
    """The faces or edges that join the rows."""


def components_of(page: Page, name: str) -> list[str]:
    """The columns that make up the field of that name; none if the page does not hold it."""
    table = page.table
    rows: Array | slice = slice(None)
    if not page.quantity and "NOM_CHAM" in table:
        rows = table["NOM_CHAM"].astype(str) == name.upper()
    elif page.quantity.upper() != name.upper():
        return []
    return [
        column
        for column, values in table.items()
        if values.dtype.kind in "fc"
        and not _KEY.fullmatch(column)
        and not np.isnan(values[rows]).all()
    ]


def belong_together(pages: Sequence[Page]) -> bool:
    """Whether the pages are parts of one table."""
    return len({(page.run, page.quantity) for page in pages}) == 1


def report_cautions(pages: Sequence[Page]) -> None:
    """Warn, once for each cause, of what may falsify the values of pages that are used."""
    for caution in dict.fromkeys(page.caution for page in pages if page.caution):
        warn(f"{pages[0].table.source}: {caution}")


def joined(pages: Sequence[Page]) -> Table:
    """One table, with a column for each label, and a column GROUP if there are several."""
    if len(pages) == 1 and not pages[0].labels:
        return pages[0].table
    several = len({page.group for page in pages}) > 1
    labels = [page.labels | ({"GROUP": page.group} if several else {}) for page in pages]
    return stacked([page.table for page in pages], labels)
