"""The names that a command file can give to Code_Aster's concepts."""

from __future__ import annotations

import keyword
import re

CONCEPT_LENGTH = 8
RESERVED = (
    "mesh", "model", "mater", "cara", "behaviour", "stiffness", "mass", "steel", "t_ref", "sigma",
    "steps", "order", "inst", "c", "k", "s", "zip", "enumerate", "DEBUT", "FIN", "CO",
)  # fmt: skip
"""What the printed texts, or any command file, use for something else."""
_COMMAND = re.compile(r"(LIRE|CREA|AFFE|DEFI|CALC|IMPR|POST|MODI|PROJ|MECA|THER|STAT|DYNA)_[A-Z_]+")


def variable_for(name: str) -> str:
    """The Python name of a result: its own, as far as that can be."""
    name = re.sub(r"\W", "_", name, flags=re.ASCII).lstrip("_")
    if not name or keyword.iskeyword(name) or name in RESERVED or _COMMAND.fullmatch(name):
        return "resu"
    return f"r{name}" if name[0].isdigit() else name


def shortened(name: str, length: int) -> str:
    """The last character stays, since it often tells names apart."""
    return name if len(name) <= length else name[: length - 1] + name[-1]
