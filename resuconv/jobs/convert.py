"""Converting one file to another format, whole or in part."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from resuconv.base.errors import InvalidError
from resuconv.base.names import Names, as_names, listing
from resuconv.formats.options import Written
from resuconv.formats.registry import format_for
from resuconv.jobs import selection
from resuconv.jobs.files import File, protect_inputs, read_all, write
from resuconv.mesh.mesh import Mesh
from resuconv.result.lookup import PRECISION
from resuconv.result.result import Result

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from typing_extensions import Unpack

    from resuconv.formats.options import WriteKeywords

StepChoice = float | slice | Iterable[float | slice] | None


def convert(
    source: File | Iterable[File],
    target: File,
    *,
    results: Names | None = None,
    fields: Names | None = None,
    order: StepChoice = None,
    inst: StepChoice = None,
    freq: StepChoice = None,
    precision: float = PRECISION,
    criterion: str = "RELATIF",
    groups: Names | None = None,
    type: str | type[Result] | None = None,
    mesh: Mesh | File | None = None,
    labels: Names = (),
    complex_parts: Names = (),
    sound: Names = (),
    derive: Names = (),
    average_within: Names = (),
    cylindrical: ArrayLike | None = None,
    axis_point: ArrayLike | None = None,
    envelope: bool = False,
    ecla_pg: bool = False,
    repair: Names | None = None,
    merge_distance: float | None = None,
    length_unit: str | float | None = None,
    report: Callable[[str], object] | None = None,
    **options: Unpack[WriteKeywords],
) -> Written:
    """Read `source` and write `target`, as `resuconv convert` does. By default all of it.

    A list of sources is the files of one parallel run; see `read_partitions`.
    `results`, `fields` and `groups` select by name; `order`, `inst` and `freq` by value or by
    slice. `type`, `mesh`, `labels`, `complex_parts` and `sound` are those of `read_all`, and
    `options` those of `write`.

    `derive` adds quantities such as "von_mises", with `average_within` as in `resuconv.derive`.
    `cylindrical` and `axis_point` add fields in cylindrical axes. `envelope` writes the extremes
    over the steps in place of the steps. `ecla_pg` adds a series in which each Gauss point has a
    sub-cell.

    `repair`, `merge_distance` and `report` are the `kinds`, `distance` and `report` of
    `resuconv.repair`. `length_unit` converts the coordinates, as in "mm:m", and no field.

    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     written = convert("samples/beam.rmed", f"{folder}/beam.pvd", order=slice(1, 3))
    >>> [path.name for path in written.series]
    ['beam.pvd']
    """
    output = format_for(Path(target))
    if isinstance(source, str | PathLike):
        protect_inputs(target, [source, None if options.get("append") else mesh])
        chosen = read_all(
            source, mesh=mesh, labels=labels, complex_parts=complex_parts, sound=sound
        )
        where = str(source)
    else:
        from resuconv.jobs.partitions import PARTITION, read_partitions

        if complex_parts or sound:
            raise InvalidError("--complex and --sound take one file: join the partitions first")
        protect_inputs(target, [*(files := list(source)), mesh])
        chosen, where = read_partitions(files, mesh=mesh, labels=labels), listing(files, 3)
        fields = fields and [*as_names(fields), PARTITION]
    if results is not None:
        chosen = selection.by_name(chosen, results, where)
    if type is not None:
        chosen = [result.astype(type) if result.fields else result for result in chosen]
    if fields is not None:
        chosen = selection.with_fields(chosen, fields, where)
    for parameter, values in {"NUME_ORDRE": order, "INST": inst, "FREQ": freq}.items():
        if values is not None:
            chosen = selection.at_steps(chosen, parameter, values, precision, criterion)
    if repair or merge_distance is not None:
        from resuconv.jobs.mesh_checks import repaired

        chosen = repaired(chosen, repair or (), merge_distance, report)
    if groups is not None:
        chosen = selection.on_groups(chosen, groups, where)
    if output.archives:
        from resuconv.jobs.mesh_checks import warn_of_faults

        warn_of_faults(chosen, where)
    if length_unit is not None:
        from resuconv.jobs.mesh_checks import in_other_unit

        chosen = in_other_unit(chosen, length_unit)
    if derive or average_within or envelope or cylindrical is not None or axis_point is not None:
        from resuconv.jobs.postprocess import postprocessed

        chosen = postprocessed(chosen, derive, average_within, cylindrical, axis_point, envelope)
    if ecla_pg:
        from resuconv.jobs.extras import with_gauss_cells

        chosen = with_gauss_cells(chosen)
    return write(chosen, target, **options)
