"""What happens beyond the end of tabulated values: Code_Aster's PROL_GAUCHE and PROL_DROITE."""

from __future__ import annotations

from resuconv.base.names import keyword

_RULES = {
    "EXCLU": "EXCLU",
    "CONSTANT": "CONSTANT",
    "LINEAIRE": "LINEAIRE",
    "exclude": "EXCLU",
    "linear": "LINEAIRE",
}


def extension(word: str, what: str) -> str:
    """EXCLU, CONSTANT or LINEAIRE, from the French or the English word in any letter case."""
    return _RULES[keyword(word, _RULES, what)]
