"""What a result type declares: access variables, typed parameters and field names."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, ClassVar

from resuconv.base.errors import InvalidError, NotFoundError, warn
from resuconv.base.names import alternatives, find_name, listing
from resuconv.result.parameters import Value, checked, kind_of

ORDER = "NUME_ORDRE"
_WIDER: dict[type, tuple[type, ...]] = {int: (float, complex), float: (complex,)}


class Schema:
    """The part of `Result` that knows names and types, and no step."""

    kind: ClassVar[str] = "RESULT"
    """Code_Aster's name for the type, such as EVOL_THER."""
    access: ClassVar[tuple[str, ...]] = ("INST",)
    """The parameters that identify a step, the most telling first."""
    declared_parameters: ClassVar[Mapping[str, type]] = {"INST": float}
    """The type's parameters, access variables included, each int, float, complex or str."""
    time_parameter: ClassVar[str] = "INST"
    """The parameter that files store as a step's time; empty if the type has none."""
    allowed_fields: ClassVar[frozenset[str] | None] = None
    """The field names of the type; None allows any."""
    guess: str
    """Why a reader chose this type, when the file did not say; else empty."""

    def __init__(self, name: str) -> None:
        self._name = checked_name(name)
        self.guess = ""
        self._custom_parameters: dict[str, type] = {}
        self._custom_fields: set[str] = set()

    @property
    def parameter_types(self) -> dict[str, type]:
        """Every parameter that a step may have, with its type."""
        return {**self.declared_parameters, **self._custom_parameters}

    def declare_parameter(self, name: str, type: type) -> None:
        """Allow a parameter that the result's type lacks: int, float, complex or str."""
        if type not in (int, float, complex, str):
            raise InvalidError(f"a parameter's type is int, float, complex or str, not {type!r}")
        if not isinstance(name, str) or name.upper() in ("", ORDER, "ORDER"):
            raise InvalidError(f"a parameter cannot be named {name!r}")
        name = name.upper()
        if (self._kind_of(name) or type) is not type:
            raise InvalidError(f"{self._title} already has a parameter {name} of another type")
        if name not in self.declared_parameters:
            self._custom_parameters[name] = type

    @property
    def _title(self) -> str:
        return f"{type(self).__name__} {self._name!r}"

    def _field_name(self, name: str, custom: bool = False) -> str:
        """The canonical spelling of a name that the result may hold."""
        if not isinstance(name, str) or not name:
            raise InvalidError(f"a field needs a name, not {name!r}")
        known = find_name(name, self._custom_fields) or find_name(name, self.allowed_fields or ())
        if known or custom or self.allowed_fields is None:
            return known or name
        raise NotFoundError(
            f"{type(self).__name__} has no field named {name!r}; "
            f"{alternatives(name, sorted(self.allowed_fields))}. "
            "For a name of your own, say custom=True (--custom)"
        )

    def _kind_of(self, name: str) -> type | None:
        return self.declared_parameters.get(name) or self._custom_parameters.get(name)

    def _parameter_name(self, name: str) -> str:
        upper = str(name).upper()
        if self._kind_of(upper):
            return upper
        if upper == ORDER:
            raise NotFoundError(f"{ORDER} is not a parameter: it is `step.order`, and is fixed")
        hint = ". Its type is a guess: state the right one (--type, or type=)" if self.guess else ""
        raise NotFoundError(
            f"{self._title} has no parameter {upper}; its steps go by {listing(self.access)}, "
            f"or {alternatives(upper, self.parameter_types)}{hint}"
        )

    def _lookup_name(self, name: str) -> str:
        """`_parameter_name` for a lookup, which a wrong guess of the stored time must not block."""
        asked, stored = str(name).upper(), self.time_parameter
        stands_in = asked in ("INST", "FREQ") and stored in ("INST", "FREQ", "CHAR_CRIT")
        if not (self.guess and stands_in) or self._kind_of(asked):
            return self._parameter_name(name)
        warn(
            f"{self._title} was guessed to go by {stored}; the {asked} asked for is looked up "
            "among those values. State the type with --type, or type="
        )
        return stored

    def _checked_parameters(self, given: Mapping[str, Any]) -> dict[str, Value]:
        """Canonical names and typed values. A result of no type takes any parameter."""
        values = {}
        for name, value in given.items():
            if self.kind == Schema.kind:
                self._admit(str(name).upper(), value)
            name = self._parameter_name(name)
            kind = self.declared_parameters.get(name) or self._custom_parameters[name]
            values[name] = checked(name, value, kind)
        return values

    def _order_and_values(
        self, order: int | None, parameters: Mapping[str, Any]
    ) -> tuple[int | None, dict[str, Value]]:
        given = {key.upper(): value for key, value in parameters.items()}
        if len(given) < len(parameters) or (ORDER in given and order is not None):
            raise InvalidError(f"one of {listing(parameters)} is given twice")
        return given.pop(ORDER, order), self._checked_parameters(given)

    def _admit(self, name: str, value: Any) -> None:
        """Declare a parameter from its value. One that starts at 1 may go on to 1.5."""
        known = self._kind_of(name)
        if known is None:
            self.declare_parameter(name, kind_of(name, value))
        elif name in self._custom_parameters and kind_of(name, value) in _WIDER.get(known, ()):
            self._widen(name, kind_of(name, value))

    def _widen(self, name: str, kind: type) -> None:
        self._custom_parameters[name] = kind


def checked_name(name: str) -> str:
    """`name`, if a result can have it."""
    if not isinstance(name, str):
        raise InvalidError(f"a result's name is text, not {name!r}")
    return name
