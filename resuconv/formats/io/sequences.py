"""Files that hold one step each, and the instants that their names stand for."""

from __future__ import annotations

import glob
import re
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

from resuconv.base.errors import ReadError
from resuconv.base.names import natural


def files_matching(pattern: Path) -> list[Path]:
    """The files that a pattern such as `flow_*.vtu` names, in the sequence of their numbers."""
    # The name of a folder may hold brackets without being a pattern.
    folder = glob.escape(str(pattern.parent)) if pattern.parent.is_dir() else pattern.parent
    found = map(Path, sorted(glob.glob(str(Path(folder, pattern.name))), key=natural))
    if not (paths := [path for path in found if path.is_file()]):
        raise ReadError(f"no file matches {pattern}")
    return paths


def common_name(pattern: Path) -> str:
    """What the names of a pattern's files begin with, to name their result."""
    return re.split(r"[*?\[]", pattern.stem)[0].rstrip("_-. 0") or "resu"


def numbers_in_names(names: Sequence[str]) -> list[float] | None:
    """For each of several names, the number that stands for its instant.

    That is the last number which rises from name to name, once they are sorted by their numbers.
    There may be none.

    >>> numbers_in_names(["step2_T200.vtu", "step1_T300.vtu", "step10_T100.vtu"])
    [2.0, 1.0, 10.0]
    """
    ranks = sorted(range(len(names)), key=lambda rank: natural(names[rank]))
    columns = zip(*(natural(name)[1::2] for name in names), strict=False)
    rising = [each for each in columns if all(each[a] < each[b] for a, b in pairwise(ranks))]
    return list(rising[-1]) if rising and len(names) > 1 else None
