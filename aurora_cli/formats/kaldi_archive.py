"""Kaldi's archives of matrices (ark) and their indexes (scp). Commands in an index are never run."""

import mmap
import re
import struct
from collections.abc import Iterable, Iterator
from functools import lru_cache
from pathlib import Path

import numpy as np

from aurora_cli import limits
from aurora_cli.errors import AuroraError
from aurora_cli.formats.kaldi_data import read_keyed
from aurora_cli.formats.paths import find_file, list_folders
from aurora_cli.formats.text import composed, write_lines
from aurora_cli.types import Array, Frames

KEY = re.compile(rb"\s*([^\s\0]{1,1000})[ \t]")
END = re.compile(rb"\s*\Z")
BINARY = re.compile(rb"\0B(FM|DM|CM|CM2|CM3) ")
TEXT = re.compile(rb"\s*\[([^\[\]]*)\]")
LOCATION = re.compile(r"(.+?)(?::(\d{1,15}))?(?:\[(\d{1,12}:\d{1,12}|:)?(?:,(\d{1,12}:\d{1,12}|:))?\])?")
Bytes = bytes | mmap.mmap


def read_ark(path: Path) -> Iterator[tuple[str, Frames]]:
    """Binary, compressed or text matrices, in the file's order."""
    data, position = _mapped(path), 0
    while not END.match(data, position):
        key = KEY.match(data, position)
        if not key:
            raise AuroraError(
                f"{path}: no key at byte {position}; this is not a Kaldi archive, or is damaged"
            )
        name = composed(key[1].decode(errors="replace"))
        frames, position = _matrix(data, key.end(), f"{path}: {name!r}")
        yield name, frames


def read_scp(path: Path, encoding: str | None = None) -> Iterator[tuple[str, Frames]]:
    """Lines of `key file[:offset][rows,columns]`; both ends of a range are included."""
    folders = list_folders(path)
    find, mapped = lru_cache(lambda name: find_file(name, folders)), lru_cache(16)(_mapped)
    for name, (line, location) in read_keyed(path, encoding).items():
        where = f"{path}:{line}"
        match = LOCATION.fullmatch(location)
        if not match or location.endswith("|"):
            raise AuroraError(f"{where}: expected `id file:offset`; commands are not run")
        file = find(match[1])
        if file is None:
            raise AuroraError(f"{where}: no file {match[1]!r}")
        frames, _ = _matrix(mapped(file), int(match[2] or 0), f"{where}: '{name}' in {file}")
        rows, columns = _range(match[3], len(frames), where), _range(match[4], frames.shape[1], where)
        yield name, np.ascontiguousarray(frames[rows, columns])


def scp_archives(path: Path, encoding: str | None = None) -> list[Path]:
    """The files that an index points into, where they exist."""
    matches = (LOCATION.fullmatch(location) for _, location in read_keyed(path, encoding).values())
    names = dict.fromkeys(match[1] for match in matches if match)
    return [file for name in names if (file := find_file(name, list_folders(path)))]


def write_ark(path: Path, matrices: Iterable[tuple[str, Frames]]) -> dict[str, int]:
    """Writes binary floats, and returns each matrix's offset."""
    offsets = {}
    with path.open("wb") as file:
        for name, frames in matrices:
            file.write(f"{name} ".encode())
            offsets[name] = file.tell()
            rows, columns = frames.shape if frames.size else (0, 0)  # Kaldi has one empty shape
            file.write(b"\0BFM " + struct.pack("<bibi", 4, rows, 4, columns) + frames.astype("<f4").tobytes())
    return offsets


def write_scp(path: Path, archive: Path, offsets: dict[str, int]) -> None:
    write_lines(path, (f"{name} {archive}:{offset}" for name, offset in offsets.items()))


def _mapped(path: Path) -> Bytes:
    with path.open("rb") as file:
        return mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) if path.stat().st_size else file.read()


def _range(text: str | None, size: int, where: str) -> slice:
    if text is None or text == ":":
        return slice(None)
    first, last = map(int, text.split(":"))
    if not first <= last < size + 3 or first >= size:  # Kaldi forgives an end just past the last row
        raise AuroraError(f"{where}: the range {text} is outside 0:{size - 1}")
    return slice(first, last + 1)


def _matrix(data: Bytes, position: int, where: str) -> tuple[Frames, int]:
    """The matrix at `position`, and where it ends."""
    try:
        with np.errstate(all="ignore"):
            if match := BINARY.match(data, position):
                values, end = _binary(data, match.end(), match[1])
            elif match := TEXT.match(data, position):
                values, end = _text(match[1]), match.end()
            else:
                raise ValueError("not a Kaldi matrix")
            frames = np.array(values, dtype=np.float32, order="C")
    except struct.error:
        raise AuroraError(f"{where}: cut short") from None
    except ValueError as error:
        raise AuroraError(f"{where}: {str(error)[:100]}") from None
    if not np.isfinite(frames).all():
        raise AuroraError(f"{where}: holds a value that is not finite")
    return frames, end


def _text(body: bytes) -> Array:
    rows = [row for line in body.splitlines() if (row := line.split())]
    if len({len(row) for row in rows}) > 1:
        raise ValueError("its rows differ in length")
    return np.array(rows, dtype=np.float64) if rows else np.zeros((0, 0))


def _binary(data: Bytes, position: int, kind: bytes) -> tuple[Array, int]:
    def take(dtype: str, *shape: int) -> Array:
        nonlocal position
        start, position = position, position + np.dtype(dtype).itemsize * shape[0] * shape[1]
        if position > len(data):
            raise ValueError(f"cut short: {shape[0]} x {shape[1]} values do not fit in the file")
        return np.frombuffer(data[start:position], dtype).reshape(shape)

    plain = kind in (b"FM", b"DM")
    header = struct.Struct("<xixi" if plain else "<ffii")
    *scaling, rows, columns = header.unpack_from(data, position)
    position += header.size
    if rows < 0 or not (1 if rows else 0) <= columns <= limits.FEATURE_DIMENSIONS:
        raise ValueError(f"a damaged header, or too wide: {rows} x {columns}")
    if plain:
        return take("<f4" if kind == b"FM" else "<f8", rows, columns), position
    low, span = scaling
    if kind == b"CM2":
        return low + span / 65535 * take("<u2", rows, columns), position
    if kind == b"CM3":
        return low + span / 255 * take("u1", rows, columns), position
    # Each column has its minimum, quartiles and maximum; a byte places a value between them.
    knots = low + span / 65535 * take("<u2", columns, 4)
    codes = take("u1", columns, rows)
    values = [np.interp(column, (0, 64, 192, 255), knot) for column, knot in zip(codes, knots, strict=True)]
    return np.reshape(values, (columns, rows)).T, position
