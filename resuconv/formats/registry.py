"""The one table of formats: how each is recognised, read and written."""

from __future__ import annotations

import contextlib
import os
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from resuconv.base.errors import InvalidError, ReadError, WriteError
from resuconv.base.names import listing
from resuconv.formats import (
    abaqus,
    aster,
    borrowed,
    calculix,
    exodus,
    gmsh,
    ideas,
    med,
    nastran,
    unread,
    vtk,
    vtkhdf,
    xdmf,
)
from resuconv.formats.borrowed import MeshioFormat
from resuconv.formats.io.paths import head_of, is_pattern
from resuconv.formats.io.sequences import files_matching
from resuconv.formats.io.source import Source
from resuconv.formats.options import NotThisFormat, ReadOptions, WriteOptions, Written
from resuconv.result.result import Result

if TYPE_CHECKING:
    from resuconv.formats.unstructured.frames import Frame


class UnknownFormatError(ReadError):
    """No format takes the file, which may then be a table."""


@dataclass(frozen=True)
class Format:
    """A row of the table. Its functions import the format's code when they are called.

    A file is offered to each row that recognises it, in the table's sequence, until one does not
    decline it with `NotThisFormat`.
    """

    name: str
    suffixes: str
    """Separated by blanks. They choose the format of an output."""
    signature: bytes = b""
    """A pattern that is searched for in the first 64 kB of an input."""
    frames: Callable[[Source, ReadOptions], list[Frame]] | None = None
    """The steps as points, cells and arrays. Other files can list a format that gives these."""
    read: Callable[[Path, ReadOptions], list[Result]] | None = None
    """The results, for a format that has more to say than its frames."""
    write: Callable[[list[Result], Path, WriteOptions], Written] | None = None
    by_suffix: bool = False
    """Whether an input that no signature claims is recognised by its suffix."""
    shared_writes: Literal["always", "uncompressed", "never"] = "never"
    """When several machines can write it at once."""
    archives: bool = False
    """Whether it holds any result as it is, and can be appended to. Others only show meshes."""
    keywords: tuple[str, ...] = ()
    """Those of `write`'s keywords that it takes and other formats refuse."""

    def names(self, path: Path) -> bool:
        """Whether the path has one of the format's suffixes."""
        return path.name.lower().endswith(tuple(self.suffixes.split()))


def _meshio(
    name: str, suffixes: str, signature: bytes = b"", cells: str = "", holds: str = ""
) -> Format:
    """A row for one of meshio's formats. See `MeshioFormat` for `cells` and `holds`."""
    code = MeshioFormat(name, cells, holds)
    by_suffix = suffixes != ".xml"
    write = code.write if cells else None
    return Format(name, suffixes, signature, code.frames_in, write=write, by_suffix=by_suffix)


def _aster_print(path: Path, options: ReadOptions) -> list[Result]:
    """Tables of values, after a .mail mesh."""
    from resuconv.formats.aster.mail import mesh_in
    from resuconv.formats.table.printed_results import read

    return read(path, options, mesh_in)


# A user block may come first.
_HDF5 = rb"\A(?s:|.{512}|.{1024}|.{2048}|.{4096})\x89HDF\r\n\x1a\n"
_XML = rb"(?s)\A\s*<.*?(?<=<)"
_SOLIDS = "TETRA4 PYRA5 PENTA6 HEXA8"
_LINEAR = f"SEG2 TRIA3 QUAD4 {_SOLIDS}"
_FIXED = f"POI1 {_LINEAR} SEG3 TRIA6 QUAD8 QUAD9 TETRA10 PYRA13 PENTA15 PENTA18 HEXA20 HEXA27"

# fmt: off
FORMATS = (
    Format("MED", ".med .rmed .mmed", _HDF5, read=med.read, write=med.write,
           shared_writes="uncompressed", archives=True),
    Format("VTK XML", ".pvd .vtu", _XML + rb"VTKFile\b", vtk.frames_in, vtk.read, vtk.write,
           shared_writes="always", keywords=("float32",)),
    Format("XDMF", ".xdmf .xmf", _XML + rb"Xdmf\b", xdmf.frames_in, xdmf.read, xdmf.write,
           shared_writes="uncompressed", keywords=("float32", "fenics")),
    Format("VTKHDF", ".vtkhdf .hdf", _HDF5, vtkhdf.frames_in, vtkhdf.read, vtkhdf.write,
           shared_writes="uncompressed", keywords=("float32",)),
    Format("legacy VTK", ".vtk", rb"(?i)\A\s*#\s*vtk DataFile", vtk.legacy_frames,
           write=MeshioFormat("vtk", f"{_FIXED} SEG4 POLYGON", "point cell vectors").write),
    Format("ParaView series", ".series", rb'(?s)\A\s*\{.*"(file-series-version|files)"\s*:',
           vtk.series_frames),
    Format("OpenFOAM", ".foam .openfoam", rb"(?s)\bFoamFile\b[^}]*\bobject\s+controlDict\b",
           borrowed.openfoam_frames, by_suffix=True),
    Format("EnSight", ".case .encas", rb"(?im)^\s*FORMAT\s+(#.*\s+)*type\s*:\s*ensight",
           borrowed.ensight_frames),
    Format("CGNS", ".cgns", rb"\A....ADF Database|" + _HDF5, borrowed.cgns_frames),
    Format("Fluent", ".cas.h5 .dat.h5", _HDF5, borrowed.fluent_frames),
    Format("CalculiX", ".frd", rb"\A\s*1[CU].*\n(?s:.*)(?<=\n) +2C\b", read=calculix.read,
           by_suffix=True),
    Format("I-deas", ".unv .uff", rb"\A(\s*\n)? {0,5}-1 *\r?\n {2,5}\d+(b .*| *%.*| *\r?)\n",
           read=ideas.read, by_suffix=True),
    Format("Ansys", ".cdb", rb"(?im)^(NBLOCK *,|/COM, *ANSYS RELEASE)", borrowed.ansys_frames,
           by_suffix=True),
    Format("Code_Aster print", ".resu", rb"(?m)^ (------>|ASTER .* DE TYPE )", read=_aster_print),
    Format("Code_Aster mesh", ".mail", rb"(?im)^\s*(COOR_[123]D|FINSF|TITRE)\b", read=aster.read),
    Format("Gmsh", ".msh", rb"(?m)^\s*\$(MeshFormat\s+[24]|NOD\s*$)", gmsh.frames_in,
           write=gmsh.write),
    Format("Gmsh view", ".pos", rb'(?m)^\s*(\$PostFormat\s|View\s*"[^"\n]*"\s*\{)',
           gmsh.post_frames),
    Format("Exodus", ".e .exo .ex2 .exii .g .gen", rb"\ACDF[\x01\x02\x05]|" + _HDF5,
           exodus.frames_in, write=exodus.write),
    Format("Abaqus", ".inp",
           rb"(?im)(?:^|\r)[ \t]*\*[ \t]*(HEADING|NODE|PART|INCLUDE)[ \t]*(,|\r|$)",
           abaqus.frames_in, write=abaqus.write, by_suffix=True),
    Format("Nastran", ".bdf .nas .fem",
           rb"(?im)(?:^|\r)( *BEGIN +(BULK|SUPER)|(GRID|CQUAD4|CTRIA3|CTETRA|CHEXA)\*?[ \t,]+\d"
           rb"|CEND\s|INCLUDE +')",
           nastran.frames_in, write=nastran.write, by_suffix=True),
    Format("Tecplot", ".dat .tec", rb"(?ims)^[^#\n]{0,300}?\bVARIABLES\s*=.*^\s*ZONE\b",
           borrowed.tecplot_frames,
           write=MeshioFormat("tecplot", "SEG2 TRIA3 QUAD4 TETRA4 HEXA8", "point cell").write),
    _meshio("ansys", "", rb"\A\s*\([012] (?s:.*)\(10 *\("),
    _meshio("medit", ".mesh .meshb", rb"(?m)^\s*MeshVersionFormatted", _LINEAR),
    _meshio("netgen", ".vol .vol.gz", rb"(?m)^mesh3d\s*$", f"POI1 {_LINEAR} TRIA6 QUAD8 TETRA10"),
    _meshio("mdpa", ".mdpa", rb"(?m)^\s*Begin (ModelPartData|Nodes)",
            "POI1 SEG2 SEG3 TRIA3 TRIA6 QUAD4 QUAD8 QUAD9 TETRA4 TETRA10 PENTA6 HEXA8"),
    _meshio("permas", ".post .dato", rb"(?m)^\s*\$(STRUCTURE|COOR)\b", f"POI1 {_LINEAR}"),
    _meshio("flac3d", ".f3grid", rb"(?m)^\* *GRIDPOINTS", _SOLIDS),
    _meshio("avsucd", ".avs", b"", f"POI1 {_LINEAR}", "point vectors"),
    _meshio("su2", ".su2", rb"(?m)^\s*NDIME\s*=", _SOLIDS),
    _meshio("tetgen", ".node .ele", b"", "TETRA4"),
    _meshio("ugrid", ".ugrid"),
    _meshio("dolfin-xml", ".xml", rb"<dolfin\b", "TRIA3 TETRA4"),
    _meshio("cgns", ".cgns", b"", "TETRA4"),
    _meshio("h5m", ".h5m", b"", "SEG2 TRIA3 TETRA4", "point vectors"),
    _meshio("hmf", ".hmf", b"", _FIXED, "point vectors"),
    _meshio("stl", ".stl", rb"(?s)\A\s*solid\b.*\bfacet\s+normal", "TRIA3"),
    _meshio("ply", ".ply", rb"\Aply\s", "TRIA3 QUAD4 POLYGON", "point"),
    _meshio("off", ".off", rb"\A\s*OFF\s", "TRIA3"),
    _meshio("obj", ".obj", rb"(?m)^v +[-+.\d]\S* +\S+ +\S+\s*\nv ", "TRIA3 QUAD4 POLYGON"),
    _meshio("wkt", ".wkt", rb"\A\s*TIN\s*\(", "TRIA3"),
)
# fmt: on


def read_file(path: Path, options: ReadOptions) -> list[Result]:
    """Every result in a file, recognised by its content. A bare mesh is a result without steps."""
    options = replace(options, open_listed=frames_of)
    if is_pattern(path):
        return _read_pattern(path, options)
    source = _source(path)
    for each in _candidates(source):
        if (options.complex_parts or options.sound) and not each.archives:
            raise InvalidError(f"{path} is not a MED file, which --complex and --sound are for")
        try:
            if each.read:
                return each.read(path, options)
            if each.frames:
                from resuconv.formats.unstructured.series import read_frames

                return read_frames(source, each.frames, options)
        except NotThisFormat:
            continue
    raise _unknown(source)


def _read_pattern(pattern: Path, options: ReadOptions) -> list[Result]:
    from resuconv.formats.io.file_series import read_series
    from resuconv.formats.unstructured.series import read_sequence

    paths = files_matching(pattern)
    # A file that a failed run left empty tells nothing, and is reported later.
    first = next((format_of(path) for path in paths if path.stat().st_size), None)
    if first and first.read and not first.frames:
        with contextlib.suppress(NotThisFormat):
            return read_series(pattern, paths, first.read, options)
    return read_sequence(pattern, paths, options)


def frames_of(path: Path, options: ReadOptions) -> list[Frame]:
    """The steps of a file that another one lists."""
    from resuconv.formats.unstructured.frames import blaming

    source = _source(path)
    for each in _candidates(source):
        try:
            if each.frames:
                with blaming(path):
                    return each.frames(source, options)
        except NotThisFormat:
            continue
    raise UnknownFormatError(f"{path} is not a VTK, VTKHDF or XDMF file, nor another list of cells")


def format_of(path: Path) -> Format | None:
    """The first format that recognises an input, if any does."""
    return next(_candidates(_source(path)), None)


def format_for(path: Path) -> Format:
    """The format that an output's suffix names."""
    for each in FORMATS:
        if each.write and each.names(path):
            return each
    hint = ""
    if path.suffix.lower() in (".csv", ".tsv", ".xlsx"):
        command = f"resuconv extract FILE --field NAME --rows -o {path.name}"
        hint = f"; for a table of a field's values, use `{command}`"
    raise WriteError(
        f"cannot tell the format of {path} from its suffix; use .med, .pvd, .vtu, .xdmf or "
        f".vtkhdf, or a mesh format such as .msh, .inp, .bdf, .exo or .stl{hint}"
    )


def _candidates(source: Source) -> Iterator[Format]:
    head = head_of(source)
    # The file that marks an OpenFOAM case is the only one that may be empty.
    if not head and source.path.suffix.lower() not in (".foam", ".openfoam"):
        raise ReadError(f"{source.path} is empty; the run that should write it may have failed")
    yield from (each for each in FORMATS if each.signature and re.search(each.signature, head))
    yield from (each for each in FORMATS if each.by_suffix and each.names(source.path))


def _unknown(source: Source) -> ReadError:
    head = head_of(source)
    if known := unread.explanation(source.path, head):
        return ReadError(known)
    if re.search(_HDF5, head):
        return ReadError(
            f"{source.path} is an HDF5 file, but not MED (it has no INFOS_GENERALES) nor VTKHDF; "
            "if it holds the data of an XDMF file, open the .xdmf"
        )
    # The rows of meshio's many formats have its names, in small letters.
    own = listing((each.name for each in FORMATS[1:] if not each.name.islower()), len(FORMATS))
    return UnknownFormatError(
        f"{source.path} is not a MED file (it is not HDF5), nor in another format that can be "
        f"read: {own}, or one of meshio's. If it is a table, give it to resuconv import"
    )


def _source(path: Path) -> Source:
    try:
        if os.path.isfile(control := path / "system" / "controlDict"):
            return Source(control, shown=path)
        if os.path.isdir(path / "constant"):
            raise ReadError(f"{path} has no system/controlDict; open an empty case.foam put in it")
        return Source(path)
    except ReadError as error:
        if isinstance(error.__context__, FileNotFoundError):
            raise ReadError(f"{path} does not exist{_siblings(path)}") from None
        raise


def _siblings(path: Path) -> str:
    """Several series are written as `out.<name>.pvd`, and then there is no `out.pvd`."""
    others = path.parent.iterdir() if path.parent.is_dir() else ()
    near = [p.name for p in others if p.name.startswith(f"{path.stem}.") and p.is_file()]
    return f"; beside it are {', '.join(sorted(near)[:8])}" if near else ""
