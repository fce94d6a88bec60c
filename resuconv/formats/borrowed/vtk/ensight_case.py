"""Which files an EnSight case needs at each time, and whether they are whole.

VTK gives zeros, or nothing, for the end of a truncated file, and an earlier step's values for a
variable that a step lacks.
"""

from __future__ import annotations

import bisect
import mmap
import re
import shlex
from dataclasses import dataclass
from pathlib import Path

from resuconv.base.errors import ReadError
from resuconv.formats.io.cursor import TRUNCATED, as_text

_LINE = 80
_PART_HEADER = _LINE + 4
_SECTION = re.compile(
    rb"(?m)^[ \t]*(coordinates|(?:g_)?(?:point|(?:bar|tria|quad|tetra|pyramid|penta|hexa)\d+))"
    rb"\s+(\d+)\s*$"
)


@dataclass(frozen=True)
class _CaseLine:
    """The geometry, whose name is "", or a variable."""

    name: str
    time_set: str | None
    file: str
    is_complex: bool


class Case:
    """A .case file."""

    def __init__(self, path: Path, shown: str) -> None:
        self._folder, self._shown = path.parent, shown
        self._entries: list[_CaseLine] = []
        self.unread: list[str] = []
        """The names of constants and of variables on measured points."""
        self._sets: dict[str, dict[str, list[str]]] = {}
        text = re.sub(r"(?m)^\s*#.*|^\s*[A-Z_]+\s*$", "", as_text(path.read_bytes()))
        self._is_gold = bool(re.search(r"(?i)type:\s*ensight\s+gold", text))
        parts = re.split(r"(?m)^[ \t]*([A-Za-z][\w ]*?)[ \t]*:", text)
        try:
            for key, rest in zip(parts[1::2], parts[2::2], strict=True):
                self._add(" ".join(key.lower().split()), rest)
            self._times = {name: self._times_of(name) for name in self._sets}
            self._numbers = {name: self._numbers_of(name) for name in self._sets}
        except (ValueError, IndexError, OSError) as error:
            raise ReadError(
                f"{shown} is not a whole EnSight case ({error}); copy it again"
            ) from None
        if not any(entry.name == "" for entry in self._entries):
            raise ReadError(f"{shown} names no geometry (model:); {TRUNCATED}")
        for entry in self._entries:
            if "*" in entry.file and not self._numbers.get(self._set_of(entry) or ""):
                raise ReadError(f"{shown} gives no file numbers for {entry.file}; {TRUNCATED}")
        used = {self._set_of(entry) for entry in self._entries}
        self.times = sorted({t for name in self._times if name in used for t in self._times[name]})

    def _add(self, key: str, rest: str) -> None:
        if key == "time set":
            self._current = self._sets.setdefault(rest.split()[0], {})
        elif key == "file set":
            self._current = {}
        elif key == "model" or re.fullmatch(r"(complex )?\w+( a?symm?)? per (node|element)", key):
            words = shlex.split(rest.strip().splitlines()[0].replace("\\", "/").replace("'", "\\'"))
            if "change_coords_only" in words:
                words = words[: words.index("change_coords_only")]
            *before, file = words[:-2] if key.startswith("complex") else words
            name = "" if key == "model" else before.pop()
            self._entries.append(
                _CaseLine(name, before[0] if before else None, file, "complex" in key)
            )
        elif " per " in key:
            self.unread += [word for word in rest.split() if not word.isdecimal()][:1]
        elif self._sets:
            self._current[key] = rest.split()

    def _listed(self, name: str, key: str) -> list[str]:
        """A list in a time set, which may be in a file of its own."""
        if file := self._sets[name].get(f"{key} file"):
            return (self._folder / file[0]).read_text("latin-1").split()
        return self._sets[name].get(key, [])

    def _times_of(self, name: str) -> list[float]:
        count = int((self._sets[name].get("number of steps") or ["1"])[0])
        times = [float(word) for word in self._listed(name, "time values")[:count]]
        if len(times) < count:
            raise ValueError(f"it has {len(times)} time values for {count} steps")
        return times

    def _numbers_of(self, name: str) -> list[int]:
        given, count = self._sets[name], len(self._times[name])
        if "filename start number" not in given:
            numbers = [int(word) for word in self._listed(name, "filename numbers")]
            return numbers if len(numbers) >= count else []
        step = int(given.get("filename increment", ["1"])[0])
        return [int(given["filename start number"][0]) + step * rank for rank in range(count)]

    def _set_of(self, entry: _CaseLine) -> str | None:
        if entry.time_set is None and "*" in entry.file:
            return next(iter(self._sets), None)
        return entry.time_set if entry.time_set in self._sets else None

    def _rank(self, entry: _CaseLine, time: float | None) -> int | None:
        """Which of its steps an entry has at a time. What has a single one lasts."""
        times = self._times.get(self._set_of(entry) or "", [])
        if time is None or (len(times) < 2 and "*" not in entry.file):
            return 0
        if time in times:
            return times.index(time)
        return None if entry.name else max(bisect.bisect(times, time) - 1, 0)

    def geometry_rank(self, time: float | None) -> int | None:
        """Equal at times that have the same geometry."""
        return self._rank(next(entry for entry in self._entries if not entry.name), time)

    def files_at(self, time: float | None) -> dict[str, Path]:
        """The file of each variable that a time has; under "", that of its geometry."""
        files = {}
        for entry in self._entries:
            if (rank := self._rank(entry, time)) is not None:
                file = entry.file
                for stars in re.findall(r"\*+", file):
                    number = self._numbers[self._set_of(entry) or ""][rank]
                    file = file.replace(stars, f"{number:0{len(stars)}d}", 1)
                files[entry.name] = self._folder / file
        return files

    def existing_at(self, time: float | None) -> dict[str, Path]:
        """`files_at`, which must all be there."""
        files = self.files_at(time)
        for path in files.values():
            if not path.is_file() or not path.stat().st_size:
                state = "empty" if path.is_file() else "missing"
                raise ReadError(f"{path} is {state}; {self._shown} needs it")
        return files

    def is_complex(self, name: str) -> bool:
        """Whether a variable has a file for its imaginary part."""
        return any(entry.is_complex for entry in self._entries if entry.name == name)

    def check_variable(self, name: str, path: Path, sizes: list[int]) -> None:
        """Refuse a file that cannot hold what VTK gave for it: `sizes` values, part by part."""
        namesakes = sum(entry.name == name for entry in self._entries) > 1
        data = path.read_bytes()
        if not self._is_gold and re.search(rb"[eE][-+]\d{4}\.", data[:4096]):
            raise ReadError(
                f"{path} has exponents of three digits, which VTK misreads; export EnSight Gold"
            )
        if not self._is_gold or namesakes or self.is_complex(name):
            return
        if b"partial" in data or b"BEGIN TIME STEP" in data[: 2 * _LINE]:
            return
        is_text = re.match(rb"[^\n]*\n\s*part\s*\n\s*\d", data[:1024])
        if not (_text_holds if is_text else _binary_holds)(data, sizes):
            raise ReadError(f"{path}, a part of {self._shown}: {TRUNCATED}")


def _text_holds(data: bytes, sizes: list[int]) -> bool:
    """Each value has a line, and each part three more."""
    return _ends_whole(data[-256:]) and data.count(b"\n") >= sum(sizes) + 3 * len(sizes)


def _binary_holds(data: bytes, sizes: list[int]) -> bool:
    """Each value has four bytes, and each part a header and a line. An empty one has no line."""
    start = data.rfind(b"part", max(_LINE, len(data) - (_PART_HEADER + _LINE - 1)))
    cut_in_header = start >= 0 and len(data) - start != _PART_HEADER
    least = _LINE + (_PART_HEADER + _LINE) * len(sizes) + 4 * sum(sizes)
    return len(data) >= least and not cut_in_header


def check_geometry(path: Path) -> None:
    """Refuse a geometry in ASCII whose last section is cut short. VTK checks those in binary."""
    with open(path, "rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        if b"binary" in data[: _LINE + 4].lower() or data.find(b"BEGIN TIME STEP", 0, 1024) >= 0:
            return
        part = data[max(data.rfind(b"\npart"), 0) :]
    whole = _ends_whole(part[-1024:])
    for section in list(_SECTION.finditer(part))[-1:]:
        rows = len(part[section.end() :].strip().splitlines())
        count = int(section[2]) * (3 if section[1] == b"coordinates" else 1)
        ids = count // 3 if section[1] == b"coordinates" else count
        whole = whole and (rows == count or rows >= count + ids or b"n" in part[section.end() :])
    if not whole:
        raise ReadError(f"{path}: {TRUNCATED}")


def _ends_whole(tail: bytes) -> bool:
    """A last line without its end is whole if it is as long as the one before."""
    *_, before, last = [b"", *tail.split(b"\n")]
    return not last.strip() or len(last.lstrip(b" -")) >= len(before.strip().lstrip(b"-"))
