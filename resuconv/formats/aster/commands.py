"""The Code_Aster commands that read a result from the MED file that holds it."""

from __future__ import annotations

import textwrap
from collections.abc import Callable
from dataclasses import dataclass

from resuconv.base.names import listing, printable, unused_name
from resuconv.field.field import Field
from resuconv.field.support import Location
from resuconv.formats.aster.applying import comment, how_to_apply
from resuconv.formats.aster.concepts import CONCEPT_LENGTH, RESERVED, shortened, variable_for
from resuconv.formats.aster.destinations import LIRE_RESU
from resuconv.formats.aster.readings import (
    COMPLEX,
    LAYERS,
    StoredField,
    UnreadableError,
    stored_field,
    type_to_read,
)
from resuconv.result.result import Result
from resuconv.result.retype import stamp_of

_LETTERS = "fghjmnpqrtuvabde"


@dataclass(frozen=True)
class Syntax:
    """What differs between the versions of Code_Aster."""

    version: int = 14

    @property
    def shell_operation(self) -> str:
        return "PREP_VARC" if self.version >= 16 else "PREP_VRC2"

    @property
    def names_field_in_each_affe(self) -> bool:
        return self.version >= 17


def heading(file: str, table: str = "", mesh: str = "") -> str:
    """The comment that starts the text: the MED file, any table of layers, and which mesh."""
    units = f"{file} on unit 81" + (f", {table} on unit 38," if table else "")
    which = f" with NOM_MED={mesh!r}" if mesh else ""
    sentence = f"In Code_Aster, with {units} and `mesh` read by LIRE_MAILLAGE{which}"
    return "\n".join(comment(printable(sentence)))


def commands(result: Result, med_names: Callable[[Field], list[str]], syntax: Syntax) -> str:
    """Text for a command file. `result` is as read from MED, where a field has `med_names`."""
    lines: list[str] = []
    kind = type_to_read(result)
    if kind is None:
        return "\n".join(comment(f"There is no command that reads a {result.kind} from MED"))
    fields = []
    for name in result.fields:
        try:
            fields.append(stored_field(result, name, med_names(result.holding(name)[0][name])))
        except UnreadableError as cause:
            lines += comment(printable(f"There is no command for {name}: {cause}"))
    if fields and kind != result.kind:
        lines += comment(f"This reads the steps of the {result.kind} into a result of type {kind}")
    script = _Script(result.name, syntax)
    for own_kind, together in _results(kind, fields):
        script.read(own_kind, together)
    return "\n".join(lines + script.lines)


def _results(kind: str, fields: list[StoredField]) -> list[tuple[str, list[StoredField]]]:
    """The results to make, each with its type. Some fields cannot share one."""
    has_exchange = any(each.name in ("T_EXT", "COEF_H") for each in fields)
    shell = [each for each in fields if each.reading is LAYERS or each.is_shell_faces]
    flux = [each for each in fields if each.name == "FLUN" and has_exchange]
    rest = [each for each in fields if each not in shell + flux]
    return [pair for pair in ((kind, rest), (kind, flux), ("EVOL_THER", shell)) if pair[1]]


class _Script:
    """The lines so far, and the names of concepts that they have taken."""

    def __init__(self, name: str, syntax: Syntax) -> None:
        self._name = variable_for(name)
        self._syntax = syntax
        self._taken: set[str] = set()
        self._has_result = False
        self.lines = [] if self._name == name else comment(f"The result is named {self._name} here")

    def read(self, kind: str, fields: list[StoredField]) -> None:
        """Make one result, and say how to apply it."""
        variable = self._concept(self._name)
        if self._has_result:
            names = listing(each.name for each in fields)
            self.lines += comment(f"{names} cannot share that result, so it gets its own")
        if fields[0].is_shell_faces:
            self._shell_faces(variable, fields[0])
        else:
            at_once = [each for each in fields if each.reading is LIRE_RESU]
            if at_once:
                self._lire_resu(variable, kind, at_once)
            for rank, each in enumerate(each for each in fields if each not in at_once):
                self._step_by_step(variable, kind, each, reuse=bool(at_once or rank))
        if not self._has_result and variable != self._name:
            self.lines += [f"{self._name} = {variable}"]
        self._has_result = True
        self.lines += how_to_apply(variable, kind, fields, self._load)

    def _concept(self, name: str, longest: int = CONCEPT_LENGTH) -> str:
        """Code_Aster refuses to assign a concept twice, or to name one with over 8 characters."""
        name = unused_name(shortened(name, longest), {*self._taken, *RESERVED}, longest)
        self._taken.add(name)
        return name

    def _load(self) -> str:
        """The name of a new load."""
        return self._concept("excit" if self._name == "resu" else f"{shortened(self._name, 5)}_ex")

    def _list(self, size: int) -> str:
        """The name of a new list of concepts, in which `f[100]` is the concept f_100.

        It draws on the result's name, so that two texts can stand in one command file.
        """
        room = CONCEPT_LENGTH - len(f"f_{size - 1}")
        tag = "" if self._name == "resu" or room < 1 else shortened(self._name, room)
        free = (each + tag for each in _LETTERS if each + tag not in self._taken)
        name = self._concept(next(free, "f" + tag), room + 1)
        self.lines += [f"{name} = [None] * {size}"]
        return name

    def _call(self, target: str, command: str, *keywords: str, indent: int = 0) -> None:
        """One command, wrapped between its keywords."""
        start = f"{' ' * indent}{target} = {command}("
        lines = [start]
        for word in filter(None, keywords):
            if lines[-1] != start and len(lines[-1]) + len(word) > 97:
                lines[-1] = lines[-1].rstrip()
                lines.append(" " * len(start))
            lines[-1] += f"{word}, "
        self.lines += [*lines[:-1], lines[-1].removesuffix(", ") + ")"]

    def _lire_resu(self, variable: str, kind: str, fields: list[StoredField]) -> None:
        on_cells = any(each.first.location != Location.NODE for each in fields)
        if on_cells:
            self.lines += comment("Each cell that has a value must carry an element of `model`")
        context = {
            "EVOL_NOLI": ["CHAM_MATER=mater", "COMPORTEMENT=behaviour"],
            "MODE_MECA": ["MATR_RIGI=stiffness", "MATR_MASS=mass"],
        }.get(kind, [])
        keywords = [
            f"TYPE_RESU={kind!r}, FORMAT='MED', UNITE=81",
            "MODELE=model" if on_cells or kind == "EVOL_NOLI" else "MAILLAGE=mesh",
            "TOUT_ORDRE='OUI'",
            *(["PROL_ZERO='OUI'"] if on_cells or kind == "EVOL_CHAR" else []),
        ]
        self.lines += [
            f"{variable} = LIRE_RESU(",
            f"    {', '.join(keywords)},",
            *([f"    {', '.join(context)},"] if context else []),
            "    FORMAT_MED=(",
            *(f"        _F(NOM_CHAM={f.name!r}, NOM_CHAM_MED={f.med_names[0]!r})," for f in fields),
            "    ),",
            ")",
        ]

    def _shell_faces(self, variable: str, field: StoredField) -> None:
        nodal, operation = self._concept(self._name), self._syntax.shell_operation
        self._lire_resu(nodal, "EVOL_THER", [field])
        advice = "; from version 16, give --aster 16" if operation == "PREP_VRC2" else ""
        self.lines += comment(f"Without {operation}, the shells would get no thermal load{advice}")
        self._call(
            variable,
            "CREA_RESU",
            f"OPERATION={operation!r}",
            "TYPE_RESU='EVOL_THER'",
            f"{operation}=_F(EVOL_THER={nodal}, MODELE=model, CARA_ELEM=cara)",
        )

    def _step_by_step(self, variable: str, kind: str, field: StoredField, reuse: bool) -> None:
        """Read each step into a list, then join them with CREA_RESU."""
        is_modal = kind.startswith("MODE_")
        steps = field.steps if is_modal else sorted(field.steps, key=lambda step: step.time or 0)
        # LIRE_TABLE counts the tables, which are written in the sequence of the steps.
        tables = {step: rank for rank, step in enumerate(field.steps, 1)}
        numbers = [tables[s] if field.reading is LAYERS else stamp_of(s).step for s in steps]
        pairs = ", ".join(f"({n},\0{step.time!r})" for n, step in zip(numbers, steps, strict=True))
        wrapped = textwrap.wrap(f"steps = [{pairs}]", 100, subsequent_indent=" " * 9)
        self.lines += [line.replace("\0", " ") for line in wrapped]
        if field.reading is LAYERS:
            fields = self._layers(len(steps))
        elif field.reading is COMPLEX:
            fields = self._complex(field)
        else:
            fields = self._real(field)
        name = f"NOM_CHAM={field.name!r}"
        inside = [name] if self._syntax.names_field_in_each_affe else []
        inside += ["CHAM_GD=c", "FREQ=s[1]" if is_modal or kind == "DYNA_HARMO" else "INST=s[1]"]
        if is_modal:
            inside += ["NUME_MODE=s[0]"]
        if field.reading is COMPLEX or kind in ("EVOL_ELAS", "EVOL_NOLI"):
            inside += ["MODELE=model", "CHAM_MATER=mater"]
        self._call(
            variable,
            "CREA_RESU",
            f"reuse={variable}, RESULTAT={variable}" if reuse else "",
            "OPERATION='AFFE'",
            f"TYPE_RESU={kind!r}",
            "" if self._syntax.names_field_in_each_affe else name,
            f"AFFE=[_F({', '.join(inside)}) for c, s in zip({fields}, steps)]",
        )

    def _lire_champ(self, target: str, kind: str, field: StoredField, part: int = 0) -> None:
        stamps = [stamp_of(step) for step in field.steps]
        iterations = {stamp.iteration for stamp in stamps}
        same = all(stamp.step == stamp.iteration for stamp in stamps)
        self._call(
            f"{target}[k]",
            "LIRE_CHAMP",
            f"TYPE_CHAM={kind!r}, UNITE=81, MAILLAGE=mesh",
            "MODELE=model" if kind.startswith("EL") else "",
            f"NOM_MED={field.med_names[part]!r}",
            f"NUME_PT=order, NUME_ORDRE={'order' if same else min(iterations)}",
            "NOM_CMP_IDEM='OUI', PROL_ZERO='OUI'",
            indent=4,
        )

    def _lists(self, count: int, size: int) -> list[str]:
        """New lists, and the start of the loop that fills them."""
        names = [self._list(size) for _ in range(count)]
        self.lines += ["for k, (order, inst) in enumerate(steps):"]
        return names

    def _real(self, field: StoredField) -> str:
        reading = field.reading
        lists = self._lists(2 if reading.from_map else 1, len(field.steps))
        self._lire_champ(
            lists[0], "CART" + reading.type[4:] if reading.from_map else reading.type, field
        )
        if reading.from_map:
            self._call(
                f"{lists[1]}[k]",
                "CREA_CHAMP",
                f"OPERATION='DISC', TYPE_CHAM={reading.type!r}",
                f"OPTION={reading.option!r}" if reading.option else "",
                f"MODELE=model, CHAM_GD={lists[0]}[k], PROL_ZERO='OUI'",
                indent=4,
            )
        return lists[-1]

    def _complex(self, field: StoredField) -> str:
        """LIRE_CHAMP reads real fields only, and ASSE takes complex ones only."""
        lists = self._lists(5 if len(field.med_names) == 2 else 2, len(field.steps))
        for part in range(len(field.med_names)):
            real, widened = lists[2 * part : 2 * part + 2]
            self._lire_champ(real, "NOEU_DEPL_R", field, part)
            keywords = f"OPERATION='R2C', TYPE_CHAM='NOEU_DEPL_C', CHAM_GD={real}[k]"
            self._call(f"{widened}[k]", "CREA_CHAMP", keywords, indent=4)
        if len(field.med_names) == 2:
            self._call(
                f"{lists[-1]}[k]",
                "CREA_CHAMP",
                "OPERATION='ASSE', TYPE_CHAM='NOEU_DEPL_C', MAILLAGE=mesh",
                f"ASSE=(_F(TOUT='OUI', CHAM_GD={lists[1]}[k], CUMUL='OUI', COEF_C=1 + 0j)",
                f"      _F(TOUT='OUI', CHAM_GD={lists[3]}[k], CUMUL='OUI', COEF_C=1j))",
                indent=4,
            )
        return lists[-1]

    def _layers(self, size: int) -> str:
        tables, fields = self._lists(2, size)
        self._call(
            f"{tables}[k]", "LIRE_TABLE", "UNITE=38, FORMAT='ASTER', NUME_TABLE=order", indent=4
        )
        self._call(
            f"{fields}[k]",
            "CREA_CHAMP",
            f"OPERATION='EXTR', TYPE_CHAM={LAYERS.type!r}, TABLE={tables}[k]",
            f"MODELE=model, OPTION={LAYERS.option!r}, PROL_ZERO='OUI'",
            indent=4,
        )
        return fields
