"""MED files as other programs write them: ours, stripped of the record and then edited."""

import contextlib

import h5py
import numpy as np

import resuconv as rc
from resuconv.formats.med.keys import NO_PROFILE, step_name

STATIC = step_name(-1, -1)
__all__ = ["NO_PROFILE", "STATIC", "edited", "plain", "rewrite", "step_name"]


def plain(results, path):
    """Write a file without our record."""
    rc.write(results, path)
    with h5py.File(path, "r+") as file:
        del file["RESUCONV"]
    return path


@contextlib.contextmanager
def edited(results, path):
    with h5py.File(plain(results, path), "r+") as file:
        yield file


def rewrite(file, name, values, **options):
    """Replace a dataset, keeping its attributes."""
    attributes = dict(file[name].attrs)
    del file[name]
    file.create_dataset(name, data=np.asarray(values), **options).attrs.update(attributes)
