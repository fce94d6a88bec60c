"""Where the values of a field that was read from a MED file lie in that file."""

from __future__ import annotations

from resuconv.field.field import Field
from resuconv.formats.med.entry import Decoder
from resuconv.formats.med.read_fields import FieldLoader
from resuconv.formats.med.recorded import ConvertingLoader


def dataset_paths(field: Field) -> list[bytes]:
    """The HDF5 paths of the field's values; none if it does not come straight from a MED file."""
    if isinstance(field.loader, FieldLoader):
        return [dataset.name for dataset, _, _ in field.loader.parts]
    if isinstance(field.loader, ConvertingLoader):
        return [path for part in field.loader.parts for path in dataset_paths(part)]
    return []


def stored_names(field: Field) -> list[str]:
    """The name of the MED field; for a complex one, those of its real and imaginary parts."""
    links = dict.fromkeys(path.split(b"/")[2] for path in dataset_paths(field))
    return list(map(Decoder(), links))
