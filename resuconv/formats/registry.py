"""The one table of formats: how each is recognised, and where its reader and writer live."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from resuconv.base.errors import ReadError, WriteError
from resuconv.base.late import late
from resuconv.formats.options import NotThisFormat, ReadOptions, WriteOptions, Written
from resuconv.result.result import Result

Writer = Callable[[list[Result], Path, WriteOptions], Written]


@dataclass(frozen=True)
class Format:
    """Modules under `formats` with `read(path, options)` and `write(results, path, options)`.

    A reader is imported only when a file's first bytes match `signature`, and may still decline
    the file with `NotThisFormat`. Readers are tried in the sequence of `FORMATS`.
    """

    signature: bytes
    reader: str
    writer: str = ""
    suffixes: tuple[str, ...] = ()
    shared_writes: str = "never"
    """When several machines can write it at once: "always", "uncompressed" or "never"."""
    archives: bool = False
    """Whether it holds any result as it is, and can be appended to. Others only show meshes."""


_HDF5 = rb"\A\x89HDF\r\n\x1a\n"
_ANYTHING = b""

FORMATS = (
    Format(
        _HDF5, "med.reader", "med.writer", (".med", ".rmed", ".mmed"), "uncompressed", archives=True
    ),
    Format(rb"<VTKFile\b", "vtk.recorded", "vtk.writer", (".pvd", ".vtu"), "always"),
    Format(rb"<Xdmf\b", "xdmf.recorded", "xdmf.writer", (".xdmf", ".xmf"), "uncompressed"),
    Format(_HDF5, "vtkhdf.recorded", "vtkhdf.writer", (".vtkhdf", ".hdf"), "uncompressed"),
    Format(rb"(?im)^\s*(COOR_[123]D|FINSF|TITRE)\b", "aster.mail"),
    Format(_ANYTHING, "vtk.reader"),
    Format(_ANYTHING, "borrowed.meshio", "borrowed.meshio"),
)
_MESHIO = FORMATS[-1]


def read_file(path: Path, options: ReadOptions) -> list[Result]:
    """Every result in a file, recognised by its content. A bare mesh is a result without steps."""
    if not path.exists() and set("*?[") & set(path.name):
        return late("formats.vtk.reader:read_sequence")(path, options)
    head = _head(path)
    for each in FORMATS:
        if re.search(each.signature, head):
            try:
                return late(f"formats.{each.reader}:read")(path, options)
            except NotThisFormat:
                continue
    if re.search(_HDF5, head):
        raise ReadError(
            f"{path} is an HDF5 file, but not MED (it has no INFOS_GENERALES) nor VTKHDF; "
            "if it holds the data of an XDMF file, open the .xdmf"
        )
    raise ReadError(
        f"{path} is not a MED file (it is not HDF5), nor in another format that can be read: "
        "PVD and the VTK family, XDMF, VTKHDF, .mail, or one of meshio's"
    )


def format_for(path: Path) -> Format:
    """The format that an output's suffix names."""
    for each in FORMATS:
        if path.suffix.lower() in each.suffixes:
            return each
    if late("formats.borrowed.meshio:can_write")(path):
        return _MESHIO
    ours = ", ".join(suffix for each in FORMATS for suffix in each.suffixes)
    raise WriteError(
        f"cannot tell the format of {path} from its suffix; use {ours}, or one of meshio's "
        "such as .msh or .inp"
    )


def writer_of(each: Format) -> Writer:
    """A format's `write`."""
    return late(f"formats.{each.writer}:write")


def _head(path: Path) -> bytes:
    try:
        if path.exists() and not path.is_file():
            raise ReadError(f"{path} is not a file{'; it is a folder' if path.is_dir() else ''}")
        with open(path, "rb") as file:
            head = file.read(65536)
    except FileNotFoundError:
        raise ReadError(f"{path} does not exist{_siblings(path)}") from None
    except (OSError, ValueError) as error:
        raise ReadError(f"cannot read {path}: {getattr(error, 'strerror', error)}") from None
    if not head:
        raise ReadError(f"{path} is empty; the run that should write it may have failed")
    if head[:2] in (b"\xff\xfe", b"\xfe\xff"):
        return head.decode("utf-16", "ignore").encode()
    return head.removeprefix(b"\xef\xbb\xbf")


def _siblings(path: Path) -> str:
    """Several series are written as `out.<name>.pvd`, and then there is no `out.pvd`."""
    others = path.parent.iterdir() if path.parent.is_dir() else ()
    near = [p.name for p in others if p.name.startswith(f"{path.stem}.") and p.is_file()]
    return f"; beside it are {', '.join(sorted(near)[:8])}" if near else ""
