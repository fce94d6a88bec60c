"""Code_Aster results without Salome.

The names in `__all__` are the public interface; `__init__.pyi` lists them. Subpackages, and
whatever starts with an underscore (but `_F`), are private.
"""

from __future__ import annotations

import ast
import importlib
from pathlib import Path

__version__ = "0.1.0"

# Each name is imported on first use, so that starting a command costs only what it needs.
_STUB = Path(__file__).with_suffix(".pyi").read_bytes()
_MODULES = {
    name.name: statement.module
    for statement in ast.parse(_STUB).body
    if isinstance(statement, ast.ImportFrom)
    for name in statement.names
}

__all__ = sorted(_MODULES)


def __getattr__(name: str) -> object:
    if name not in _MODULES:
        raise AttributeError(f"module 'resuconv' has no attribute {name!r}")
    globals()[name] = getattr(importlib.import_module(_MODULES[name]), name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
