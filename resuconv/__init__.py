"""Code_Aster results without Salome.

The names in `__all__` are the public interface. Subpackages, and whatever starts with an
underscore (but `_F`), are private.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from resuconv.base.errors import (
        InvalidError,
        NotFoundError,
        ReadError,
        ResuconvError,
        ResuconvWarning,
        WriteError,
    )
    from resuconv.field.field import Field
    from resuconv.field.functions.function_field import (
        Formula,
        FunctionField,
        TabulatedFunction,
        real_list,
    )
    from resuconv.field.matrix import AssembledMatrix, Numbering
    from resuconv.field.support import Location
    from resuconv.field.table import Table
    from resuconv.formats.borrowed.meshio import from_meshio, to_meshio
    from resuconv.formats.options import Written
    from resuconv.formats.paraview.pyvista import to_pyvista
    from resuconv.formats.table import read_table, read_tables
    from resuconv.formats.vtk.reader import from_pyvista
    from resuconv.jobs.convert import convert
    from resuconv.jobs.diff import diff
    from resuconv.jobs.files import read, read_all, read_mesh, write
    from resuconv.jobs.importing import import_fields
    from resuconv.jobs.matrices import read_matrix
    from resuconv.jobs.partitions import read_partitions
    from resuconv.mesh.block import CellBlock
    from resuconv.mesh.labels import Labels
    from resuconv.mesh.mesh import Mesh
    from resuconv.mesh.quadrature import GaussRule
    from resuconv.operations.crea_resu.affe import affe
    from resuconv.operations.crea_resu.asse import asse
    from resuconv.operations.crea_resu.ecla_pg import ecla_pg
    from resuconv.operations.crea_resu.keywords import _F, crea_resu
    from resuconv.operations.crea_resu.loads.conv_char import conv_char
    from resuconv.operations.crea_resu.loads.conv_resu import conv_resu
    from resuconv.operations.crea_resu.loads.kucv import kucv
    from resuconv.operations.crea_resu.loads.types import EdgeForce, NodalForce, PlaneWave
    from resuconv.operations.crea_resu.perm_cham import Move, perm_cham
    from resuconv.operations.crea_resu.prep_vrc import Shell, prep_vrc1, prep_vrc2
    from resuconv.operations.crea_resu.prol_rtz import prol_rtz
    from resuconv.operations.dynamics.comb_fourier import comb_fourier
    from resuconv.operations.dynamics.restore import restore
    from resuconv.operations.postprocess.derive import derive
    from resuconv.operations.postprocess.history import history
    from resuconv.result.generalized.records import Excitation, Relation, Shock
    from resuconv.result.generalized.types import HarmGene, ModeGene, TranGene
    from resuconv.result.references import Reference
    from resuconv.result.result import Result
    from resuconv.result.step import Step
    from resuconv.result.types import (
        AcouHarmo,
        BaseModale,
        CombFourier,
        DynaHarmo,
        DynaTrans,
        EvolChar,
        EvolElas,
        EvolNoli,
        EvolTher,
        EvolVarc,
        FourierElas,
        FourierTher,
        ModeAcou,
        ModeFlamb,
        ModeMeca,
        ModeMecaC,
        ModeStat,
        MultElas,
    )

__all__ = [
    "_F",
    "AcouHarmo",
    "AssembledMatrix",
    "BaseModale",
    "CellBlock",
    "CombFourier",
    "DynaHarmo",
    "DynaTrans",
    "EdgeForce",
    "EvolChar",
    "EvolElas",
    "EvolNoli",
    "EvolTher",
    "EvolVarc",
    "Excitation",
    "Field",
    "Formula",
    "FourierElas",
    "FourierTher",
    "FunctionField",
    "GaussRule",
    "HarmGene",
    "InvalidError",
    "Labels",
    "Location",
    "Mesh",
    "ModeAcou",
    "ModeFlamb",
    "ModeGene",
    "ModeMeca",
    "ModeMecaC",
    "ModeStat",
    "Move",
    "MultElas",
    "NodalForce",
    "NotFoundError",
    "Numbering",
    "PlaneWave",
    "ReadError",
    "Reference",
    "Relation",
    "ResuconvError",
    "ResuconvWarning",
    "Result",
    "Shell",
    "Shock",
    "Step",
    "Table",
    "TabulatedFunction",
    "TranGene",
    "WriteError",
    "Written",
    "affe",
    "asse",
    "comb_fourier",
    "conv_char",
    "conv_resu",
    "convert",
    "crea_resu",
    "derive",
    "diff",
    "ecla_pg",
    "from_meshio",
    "from_pyvista",
    "history",
    "import_fields",
    "kucv",
    "perm_cham",
    "prep_vrc1",
    "prep_vrc2",
    "prol_rtz",
    "read",
    "read_all",
    "read_matrix",
    "read_mesh",
    "read_partitions",
    "read_table",
    "read_tables",
    "real_list",
    "restore",
    "to_meshio",
    "to_pyvista",
    "write",
]

# Imported on first use, so that starting a command costs only what it needs.
_HOMES = {
    "base.errors": "InvalidError NotFoundError ReadError ResuconvError ResuconvWarning WriteError",
    "field.field": "Field",
    "field.functions.function_field": "Formula FunctionField TabulatedFunction real_list",
    "field.matrix": "AssembledMatrix Numbering",
    "field.support": "Location",
    "field.table": "Table",
    "formats.vtk.reader": "from_pyvista",
    "jobs.matrices": "read_matrix",
    "jobs.partitions": "read_partitions",
    "formats.borrowed.meshio": "from_meshio to_meshio",
    "formats.options": "Written",
    "formats.paraview.pyvista": "to_pyvista",
    "formats.table": "read_table read_tables",
    "jobs.convert": "convert",
    "jobs.diff": "diff",
    "jobs.files": "read read_all read_mesh write",
    "jobs.importing": "import_fields",
    "mesh.block": "CellBlock",
    "mesh.labels": "Labels",
    "mesh.mesh": "Mesh",
    "mesh.quadrature": "GaussRule",
    "operations.crea_resu.affe": "affe",
    "operations.crea_resu.asse": "asse",
    "operations.dynamics.comb_fourier": "comb_fourier",
    "operations.crea_resu.loads.conv_char": "conv_char",
    "operations.crea_resu.loads.conv_resu": "conv_resu",
    "operations.crea_resu.keywords": "_F crea_resu",
    "operations.postprocess.derive": "derive",
    "operations.crea_resu.ecla_pg": "ecla_pg",
    "operations.postprocess.history": "history",
    "operations.crea_resu.loads.kucv": "kucv",
    "operations.crea_resu.loads.types": "EdgeForce NodalForce PlaneWave",
    "operations.crea_resu.perm_cham": "Move perm_cham",
    "operations.crea_resu.prep_vrc": "Shell prep_vrc1 prep_vrc2",
    "operations.crea_resu.prol_rtz": "prol_rtz",
    "operations.dynamics.restore": "restore",
    "result.generalized.records": "Excitation Relation Shock",
    "result.generalized.types": "HarmGene ModeGene TranGene",
    "result.references": "Reference",
    "result.result": "Result",
    "result.step": "Step",
    "result.types": (
        "AcouHarmo BaseModale CombFourier DynaHarmo DynaTrans EvolChar EvolElas EvolNoli "
        "EvolTher EvolVarc FourierElas FourierTher ModeAcou ModeFlamb ModeMeca ModeMecaC "
        "ModeStat MultElas"
    ),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names.split():
            globals()[name] = getattr(importlib.import_module(f"resuconv.{module}"), name)
            return globals()[name]
    raise AttributeError(f"module 'resuconv' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
