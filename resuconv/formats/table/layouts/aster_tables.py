"""The pages of Code_Aster's IMPR_TABLE, whose PAGINATION moves a column into the titles."""

from __future__ import annotations

import re

from resuconv.base.numbers import is_number, parse_real
from resuconv.formats.table.rows import TableLines
from resuconv.formats.table.sections import ASTER_RULE

_PAGE_LABEL = re.compile(r"#(?:TITRE )?([A-Z][A-Z0-9_]*): (.*\S)\s*")


def pagination(rows: TableLines) -> tuple[str, dict[str, float | int | str]]:
    """The title that all the pages of a table share, and the labels of this one."""
    above = [text for number, text in rows.comments if number < rows.numbers[0]]
    labels: dict[str, float | int | str] = {}
    while ASTER_RULE in above and (label := _PAGE_LABEL.fullmatch(above[-1])):
        name, value = label.groups()
        if re.fullmatch(r"-?\d{1,15}", value):
            labels[name] = int(value)
        else:
            labels[name] = (
                parse_real(value) if is_number(value) and "inf" not in value.lower() else value
            )
        above.pop()
    if not labels or any(name in rows.cells(0) for name in labels):
        return "", {}
    title = above[len(above) - above[::-1].index(ASTER_RULE) :]
    return " ".join([*title, *labels]), dict(reversed(labels.items()))
