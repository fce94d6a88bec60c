"""Formats that are recognised but not read, each with the way round."""

from __future__ import annotations

import re
from pathlib import Path

_ENSIGHT_OR_CGNS = "export EnSight Gold or CGNS"
_MESH_IT = "mesh it in Salome or Gmsh, and open the .med or .msh"
_PARAVIEW = "open it in ParaView and save it as .vtu or .pvd"
# What it is, a pattern in its first bytes, its suffixes if it is binary, and the way round.
# fmt: off
_UNREAD = (
    ("Tecplot's binary format", rb"\A#!(TDV|SZPLT)", ".plt .szplt", "write it as ASCII (.dat)"),
    ("a file of an OpenFOAM case", rb"\bFoamFile\s*\{", "", "open the case's folder"),
    ("a file of an EnSight case", rb"\A.{0,4}(C|Fortran) Binary|\nnode id \w+\s+element id ", "",
     "open the .case file"),
    ("an EnSight server-of-servers file", rb"(?i)type:\s*master_server", "",
     "open each .case file"),
    ("Fluent's legacy format", rb'\A\s*\([01] "', ".cas .cas.gz .dat.gz",
     f"save it as .cas.h5 and .dat.h5, or {_ENSIGHT_OR_CGNS}"),
    ("a CFX file", b"", ".res .trn .def", "export CGNS, or a .csv from CFD-Post"),
    ("a STAR-CCM+ or Abaqus simulation", b"", ".sim .simh .ccm", _ENSIGHT_OR_CGNS),
    ("an Abaqus result", rb"\A\*I 1\dI 41921", ".odb .fil",
     "write a field report (.rpt), and import it with the .inp as its mesh"),
    ("an Ansys Mechanical file", b"", ".rst .rth .rmg .db .mechdb",
     "write the mesh with CDWRITE (.cdb), and list the results with PRNSOL"),
    ("a Nastran result", b"", ".op2 .xdb", "export it as a universal file (.unv), or as VTK"),
    ("an LS-DYNA file", rb"(?im)^\*KEYWORD\b", "d3plot .ptf", _PARAVIEW),
    ("a COMSOL file", rb"\A# Created by COMSOL", ".mph .mphbin",
     "export the data as .vtu or as a spreadsheet, or the mesh as Nastran"),
    ("a Cast3M file", rb"\A\s*ENREGISTREMENT DE TYPE", ".sauv", "write it with SORT 'MED'"),
    ("a Code_Aster database", b"", "glob.1 bhdf.1", "write the results with IMPR_RESU, as MED"),
    ("a CAD model", rb"\AISO-10303-21|\A\s*(DBRep_DrawableShape|CASCADE Topology)"
     rb"|\A.{72}S {0,6}0*1\s", "", _MESH_IT),
    ("an ADIOS or Silo file", rb"\AADIOS-BP|\A!<<PDB:", ".bp .silo", _PARAVIEW),
    ("a Salome study", rb"(?s)\A\x89HDF.*STUDY_STRUCTURE", "", "export its mesh as MED"),
)
# fmt: on


def explanation(path: Path, head: bytes) -> str | None:
    """What a file is and what to do with it, if it is in one of these formats."""
    # Text with such a suffix may well be a table.
    binary = b"\0" in head or head.startswith(b"\x1f\x8b")
    for name, signature, suffixes, way in _UNREAD:
        named = binary and path.name.lower().endswith(tuple(suffixes.split()))
        if named or (signature and re.search(signature, head)):
            return f"{path} is {name}, which is not read; {way}"
    return None
