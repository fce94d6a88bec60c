"""Writing a MED file: its structure first, then the values of each step, in parallel."""

from __future__ import annotations

import shutil
from dataclasses import replace
from functools import partial
from pathlib import Path

from resuconv.base.errors import InvalidError
from resuconv.formats.io.atomic_write import staged
from resuconv.formats.io.hdf5 import writing
from resuconv.formats.io.large_files import allocate
from resuconv.formats.io.threads import run_tasks
from resuconv.formats.med import put
from resuconv.formats.med.append import Merge, merge_into
from resuconv.formats.med.keys import HDF5_FORMAT
from resuconv.formats.med.layout import FileLayout
from resuconv.formats.med.write_fields import deflate, fill
from resuconv.formats.options import WriteOptions, Written
from resuconv.result.result import Result

_VERSIONS = {"3.3": (3, 3, 1), "3.3.1": (3, 3, 1), "4.1": (4, 1, 0), "4.1.0": (4, 1, 0)}


def write(results: list[Result], path: Path, options: WriteOptions) -> Written:
    """Appending works on a copy, so that a failure cannot harm what the file holds."""
    if str(options.med_version) not in _VERSIONS:
        raise InvalidError(f"the MED version is 3.3.1 or 4.1, not {options.med_version!r}")
    major, minor, release = _VERSIONS[str(options.med_version)]
    with staged(path) as folder:
        draft = (folder / path.name).absolute()
        appending = options.append and path.exists()
        merge = Merge(results, (major, minor))
        if appending:
            merge = merge_into(path, results, options.replace)
            shutil.copy(path, draft)
        with writing(draft, "r+" if appending else "w", libver=HDF5_FORMAT) as file:
            put.group(file["/"].id, "INFOS_GENERALES", MAJ=major, MIN=minor, REL=release)
            pending = FileLayout(file, merge, options.compress).write()
            if options.compress:
                alone = replace(options, jobs=1, scheduler=None)
                run_tasks(lambda index: deflate(pending[index]), len(pending), alone)
        if not options.compress:
            allocate(draft, draft.stat().st_size)
            size = draft.stat().st_size // max(len(pending), 1)
            run_tasks(partial(fill, draft, pending), len(pending), options, size)
    return Written([path])
