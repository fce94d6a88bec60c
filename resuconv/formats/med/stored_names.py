"""Where the values of a field that was read from a MED file lie in that file."""

from __future__ import annotations

from resuconv.field.field import Field
from resuconv.formats.med.catalogue import Decoder
from resuconv.formats.med.long_fields import StepLoader
from resuconv.formats.med.read_values import FieldLoader
from resuconv.formats.med.recorded import ConvertingLoader
from resuconv.result.complex_parts import ComplexLoader


def dataset_paths(field: Field) -> list[bytes]:
    """The HDF5 paths of the field's values; none if it does not come straight from a MED file."""
    loader = field.loader.found if isinstance(field.loader, StepLoader) else field.loader
    if isinstance(loader, FieldLoader):
        return [dataset.name for dataset, _, _ in loader.parts]
    if isinstance(loader, ComplexLoader):
        return dataset_paths(loader.real) + dataset_paths(loader.imaginary)
    if isinstance(loader, ConvertingLoader):
        return dataset_paths(loader.stored)
    return []


def stored_names(field: Field) -> list[str]:
    """The name of the MED field; for a complex one, those of its real and imaginary parts."""
    links = dict.fromkeys(path.split(b"/")[2] for path in dataset_paths(field))
    return list(map(Decoder(), links))
