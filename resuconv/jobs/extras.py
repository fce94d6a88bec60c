"""What a conversion can add to the results that it read."""

from __future__ import annotations

from resuconv.base.errors import NotFoundError
from resuconv.base.names import unused_name
from resuconv.field.support import Location
from resuconv.result.result import Result


def with_gauss_cells(results: list[Result]) -> list[Result]:
    """The results, then the ECLA_PG view of each that has Gauss fields."""
    from resuconv.operations.crea_resu.ecla_pg import ecla_pg

    views = []
    for result in results:
        if any(f.location == Location.GAUSS for step in result for f in step.values()):
            views.append(view := ecla_pg(result))
            view.name = unused_name("ecla", {other.name for other in (*results, *views[:-1])})
    if not views:
        raise NotFoundError("there is no field at Gauss points for --ecla-pg to show")
    return [*results, *views]
