"""The one table of where each field goes in a MED file, and how Code_Aster reads and applies it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from resuconv.field.quantities import KNOWN
from resuconv.field.support import Location, location_in_name

NODE, CELL, ELNO, GAUSS = Location.NODE, Location.CELL, Location.ELNO, Location.GAUSS


@dataclass(frozen=True)
class Route:
    """The commands that read a field. Without a `type`, LIRE_RESU reads all its steps at once."""

    type: str = ""
    """The TYPE_CHAM that each step must have, for CREA_RESU."""
    from_map: bool = False
    """LIRE_CHAMP reads a map (CART_), which CREA_CHAMP then lays on the elements."""
    option: str = ""
    """The elementary calculation whose layout CREA_CHAMP takes."""


@dataclass(frozen=True)
class Destination:
    """What Code_Aster wants of one field."""

    readings: Mapping[Location, Route]
    """For each location that it can be read from; the first is where it goes by default."""
    components: tuple[str, ...] = ()
    """The only components that it may have; any, if there are none."""
    applied_by: str = ""
    """AFFE_CHAR_MECA, AFFE_CHAR_THER, or the NOM_VARC of AFFE_VARC."""
    sign: str = ""
    dimensions: tuple[int, ...] = ()
    """Of the cells that take the load."""
    on_boundary: bool = False
    caution: str = ""


MECA, THER = "AFFE_CHAR_MECA", "AFFE_CHAR_THER"
LIRE_RESU = Route()
PRESSURE_FROM_MAP = Route("ELNO_PRES_R", from_map=True)
"""For a pressure on edges or on COQUE_3D cells, where LIRE_RESU stops."""

_FORCE_2D, _FORCE_3D = ("FX", "FY"), ("FX", "FY", "FZ")
_MOTION = ("DX", "DY", "DZ", "DRX", "DRY", "DRZ")
_AREA = "is a force for a unit of area, along the global axes"
_VOLUME = "is a force for a unit of volume, along the global axes"
_EXCHANGE = "brings heat in at COEF_H * (T_EXT - T)"


def _force(option: str) -> Route:
    return Route("ELNO_FORC_R", from_map=True, option=option)


# fmt: off
DESTINATIONS = {
    "PRES": Destination(
        {CELL: LIRE_RESU, ELNO: Route("ELNO_PRES_R"), NODE: Route("NOEU_PRES_R")},
        ("PRES", "CISA"), MECA,
        "pushes into a solid when it is positive, and against the normal of a shell",
        dimensions=(2, 1), on_boundary=True,
    ),
    "FSUR_3D": Destination(
        {CELL: LIRE_RESU}, _FORCE_3D, MECA, _AREA, dimensions=(2,), on_boundary=True,
    ),
    "FSUR_2D": Destination(
        {CELL: _force("CHAR_MECA_FR1D2D")}, _FORCE_2D, MECA, _AREA,
        dimensions=(1,), on_boundary=True,
    ),
    "FVOL_3D": Destination(
        {NODE: Route("NOEU_FORC_R"), CELL: _force("CHAR_MECA_FR3D3D")}, _FORCE_3D, MECA, _VOLUME,
        dimensions=(3,),
    ),
    "FVOL_2D": Destination(
        {NODE: Route("NOEU_FORC_R"), CELL: _force("CHAR_MECA_FR2D2D")}, _FORCE_2D, MECA, _VOLUME,
        dimensions=(2,),
    ),
    "FORC_NODA": Destination(
        {NODE: LIRE_RESU}, _MOTION, MECA, "is the force on each node, along the global axes",
    ),
    "VITE_VENT": Destination(
        {NODE: Route("NOEU_DEPL_R")}, _MOTION, MECA,
        "gives a force FCX(speed) for a unit of length, downwind",
        caution="VITE_VENT acts in STAT_NON_LINE, on beams that have FCX in AFFE_CARA_ELEM; the "
        "solve stops if all its nodes lie on one line, or in one plane of a 3D mesh",
    ),
    "T_EXT": Destination(
        {CELL: LIRE_RESU}, ("TEMP",), THER, _EXCHANGE, dimensions=(2, 1), on_boundary=True,
    ),
    "COEF_H": Destination({CELL: LIRE_RESU}, ("H",), THER, dimensions=(2, 1), on_boundary=True),
    "FLUN": Destination(
        {CELL: Route("ELEM_FLUN_R", from_map=True, option="CHAR_THER_FLUN_R")}, ("FLUN",), THER,
        "enters the solid when it is positive", dimensions=(2, 1), on_boundary=True,
    ),
    "TEMP": Destination(
        {NODE: LIRE_RESU}, ("TEMP", "TEMP_MIL", "TEMP_INF", "TEMP_SUP"), "TEMP",
        "expands the material above VALE_REF",
    ),
    "IRRA": Destination({NODE: LIRE_RESU}, ("IRRA",), "IRRA"),
    "NEUT": Destination(
        {NODE: Route("NOEU_NEUT_R")}, applied_by="NEUT1",
        caution="NEUT1 and NEUT2 both take the component X1",
    ),
    "HYDR_NOEU": Destination({NODE: LIRE_RESU}, ("HYDR",), "HYDR"),
    "HYDR_ELNO": Destination(
        {ELNO: LIRE_RESU}, ("HYDR",),
        caution="HYDR_ELNO needs a thermal model; for a mechanical one, import HYDR_NOEU",
    ),
    "EPSA_ELNO": Destination(
        {ELNO: LIRE_RESU}, ("EPXX", "EPYY", "EPZZ", "EPXY", "EPXZ", "EPYZ"), "EPSA",
        "is taken off the total strain",
        caution="MECA_STATIQUE and RELATION='ELAS' ignore EPSA without a word; solve with a law "
        "such as VMIS_ISOT_LINE",
    ),
    "PTOT": Destination(
        {NODE: LIRE_RESU}, ("PTOT",), caution="A 3D solid stops on PTOT as a state variable",
    ),
}
# fmt: on

_OTHERS_OF_LIRE_RESU = """
    ACCE DEPL DIVU EPFD_NOEU EPFP_NOEU EPME_NOEU EPSA_NOEU EPSG_NOEU EPSI_NOEU EPVC_NOEU FLUX_NOEU
    REAC_NODA SIEF_NOEU SIEQ_NOEU SIGM_NOEU VARI_NOEU VITE
    EPEQ_ELGA EPMQ_ELGA EPSG_ELGA EPSI_ELGA EPSP_ELGA SIEF_ELGA SIEQ_ELGA VARI_ELGA
    EFGE_ELNO EPME_ELNO EPSI_ELNO EPSP_ELNO META_ELNO SIEF_ELNO SIEQ_ELNO SIGM_ELNO VARI_ELNO
"""
"""Its syntax accepts far more names, on which it then stops."""
_OF_LIRE_CHAMP = {
    "ELGA_SIEF_R": "SIGM_ELGA",
    "ELGA_EPSI_R": "EPME_ELGA EPMG_ELGA EPSL_ELGA EPFD_ELGA EPFP_ELGA",
    "ELNO_EPSI_R": "EPSG_ELNO EPMG_ELNO EPSL_ELNO EPFD_ELNO EPFP_ELNO",
    "NOEU_EPSI_R": "EPSP_NOEU EPMG_NOEU EPSL_NOEU",
    "ELNO_FLUX_R": "FLUX_ELNO",
    "NOEU_DEPL_R": "DEPL_ABSOLU VITE_ABSOLU ACCE_ABSOLU",
}
_OTHERS = dict.fromkeys(_OTHERS_OF_LIRE_RESU.split(), LIRE_RESU) | {
    name: Route(kind) for kind, names in _OF_LIRE_CHAMP.items() for name in names.split()
}


def destination(name: str) -> Destination | None:
    """The table's row for a field; None if no command is known to read it."""
    if name in _OTHERS:
        return Destination({location_in_name(name) or NODE: _OTHERS[name]})
    return DESTINATIONS.get(name)


def aster_location(name: str, on_part: bool = False) -> Location | None:
    """Where a field of that name goes by default, on the whole mesh or `on_part` of it."""
    row = DESTINATIONS.get(name)
    if row is None:
        return location_in_name(name) or (NODE if name in KNOWN else None)
    return CELL if on_part and row.dimensions else next(iter(row.readings))


def acts_on_boundary(name: str) -> bool:
    """Whether a load lies on faces, or on the edges of a plane mesh."""
    return name in DESTINATIONS and DESTINATIONS[name].on_boundary


ELEMENT_POINTS: dict[str, dict[int, str]] = {
    "TRIA3": {1: "", 3: "shells"},
    "QUAD4": {4: "", 1: "D_PLAN_SI and C_PLAN_SI"},
    "TRIA6": {3: "", 6: ""},
    "QUAD8": {9: "", 4: "the _SI modelisations"},
    "QUAD9": {9: ""},
    "TETRA4": {1: ""},
    "TETRA10": {5: "", 4: "3D_SI"},
    "PYRA5": {5: ""},
    "PYRA13": {27: ""},
    "PENTA6": {6: ""},
    "PENTA15": {21: ""},
    "PENTA18": {21: ""},
    "HEXA8": {8: "", 1: "3D_SI"},
    "HEXA20": {27: "", 8: "3D_SI"},
    "HEXA27": {27: ""},
}
"""The Gauss points of the stresses in version 14.6, and which elements have each count.

An empty text stands for the plain modelisations: 3D, D_PLAN, C_PLAN or AXIS.
"""
