"""Writing that leaves the earlier output whole until the new one is complete.

Files are made in a hidden folder beside the output, and renamed into place at the end.
"""

from __future__ import annotations

import contextlib
import errno
import os
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from resuconv.base.errors import WriteError
from resuconv.base.signals import Interruptions
from resuconv.formats.io.atomic_write.swap import Swap
from resuconv.formats.io.manifest import Manifest, hidden, read_list, sizes_in, write_list
from resuconv.formats.io.source import keep_readable

_WAYS_OUT = {
    "ENOSPC": "free some space or write elsewhere",
    "EDQUOT": "free some of your quota or write elsewhere",
    "EFBIG": "raise the limit on file sizes (ulimit -f) or write elsewhere",
    "EACCES": "choose a folder in which you may write",
    "EPERM": "choose a folder in which you may write",
    "EROFS": "choose a folder in which you may write",
    "ENAMETOOLONG": "choose a shorter name",
}


@contextlib.contextmanager
def staged(target: Path) -> Iterator[Path]:
    """Yield an empty folder whose content replaces the output `target` if the block succeeds.

    The block writes `folder / target.name`, and any files and folders that go beside it. Their
    names start with the target's stem, and folders hold no folders.
    """
    made: list[Path] = []
    try:
        _check(target)
        made = [folder for folder in target.parents if not folder.exists()]
        with Interruptions() as interruptions, _locked_folder(target) as run:
            (run / "new").mkdir(parents=True)
            with interruptions.allowed():
                yield run / "new"
            with interruptions.allowed():
                _commit(run, target)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else str(error)
        way = _WAYS_OUT.get(errno.errorcode.get(error.errno or 0, ""))
        raise WriteError(f"cannot write {target}: {cause}{f'; {way}' if way else ''}") from error
    finally:
        for folder in made:
            with contextlib.suppress(OSError):
                folder.rmdir()


def _check(target: Path) -> None:
    """Refuse before any work what would fail, or do harm, at its end."""
    if "\0" in str(target):
        raise WriteError(f"cannot write {target}: a file's name cannot hold a null character")
    if target.is_dir():
        raise WriteError(f"{target} is a folder; name a file")
    for folder in target.parents:
        if os.path.lexists(folder) and not folder.is_dir():
            raise WriteError(f"cannot write {target}: {folder} is not a folder")
    if not target.exists():
        return
    # /dev/stdout passes for a file when it is redirected to one.
    if not target.is_file() or target.parent.resolve() == Path("/dev"):
        raise WriteError(f"{target} is a device or a pipe; name a file")
    if not os.access(target, os.W_OK):
        raise WriteError(f"cannot write {target}: it is write-protected; name another output")


@contextlib.contextmanager
def _locked_folder(target: Path) -> Iterator[Path]:
    """Lock the output against other runs, and yield the name of a folder for this one.

    The name is never used again, so the workers of a killed run cannot write into a later one.
    """
    staging = hidden(target, "partial").absolute()
    lock = _lock(staging, target)
    try:
        _clear(staging, target)
        yield staging / os.urandom(6).hex()
    finally:
        with contextlib.suppress(OSError):
            _clear(staging, target)
        # Removing the file while it is locked keeps out whoever opened it meanwhile. Windows
        # does not allow that, and NFS keeps the folder until the file is closed.
        if sys.platform == "win32":
            lock.close()
        with contextlib.suppress(OSError):
            (staging / "lock").unlink()
        lock.close()
        with contextlib.suppress(OSError):
            staging.rmdir()


def _lock(staging: Path, target: Path) -> IO[bytes]:
    if staging.is_symlink():
        staging.unlink()
    # A run that is just ending may take the folder or the file away between two of these lines.
    for _ in range(10):
        with contextlib.suppress(FileNotFoundError), contextlib.ExitStack() as stack:
            # `exist_ok` would look at the folder a second time, and fail if it has just gone.
            with contextlib.suppress(FileExistsError):
                staging.mkdir(parents=True)
            lock = stack.enter_context(open(staging / "lock", "ab"))
            if not _take(lock.fileno()):
                raise WriteError(f"another run is writing {target}; wait for it to end")
            if os.path.samestat(os.fstat(lock.fileno()), os.stat(staging / "lock")):
                stack.pop_all()
                return lock
    raise FileNotFoundError(errno.ENOENT, "the folder cannot be made")


def _take(descriptor: int) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        # Some network file systems have no locks at all; writing goes on without one.
        return error.errno not in (errno.EAGAIN, errno.EACCES)
    return True


def _clear(staging: Path, target: Path) -> None:
    """End the renames that a run began, this one or a killed one, and remove its files."""
    for run in staging.iterdir():
        if run.is_dir() and not run.is_symlink():
            Swap(staging.parent, run, list(read_list(run / "moves", target))).settle()
            (run / "moves").unlink(missing_ok=True)
            shutil.rmtree(run, ignore_errors=True)


def _commit(run: Path, target: Path) -> None:
    new, home = run / "new", target.parent
    fresh, listed = sizes_in(new), hidden(target, "files")
    if target.name in fresh and target.is_file():
        with contextlib.suppress(OSError):
            shutil.copymode(target, new / target.name)
    alone = list(fresh) == [target.name]
    if alone and not os.path.lexists(listed):
        keep_readable([target])
        os.replace(new / target.name, target)
        return
    manifest = Manifest(target, fresh)
    if not alone:
        write_list(new / listed.name, fresh)
    keep_readable(home / name for name in [*manifest.replaced, *manifest.removed])
    swap = Swap(run.parent.parent, run, [listed.name, *manifest.moves()])
    write_list(run / "moves", dict.fromkeys(swap.names, 0))
    swap.switch()
    try:
        swap.settle()
    except OSError as error:
        raise WriteError(
            f"{target} is written, but its files could not all be put in place "
            f"({error.strerror}); write it again"
        ) from error
