"""Hashes of files' content, remembered in the user's cache for as long as each file stays untouched."""

import hashlib
import json
import os
import stat
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from aurora_cli.errors import AuroraError
from aurora_cli.stages.record import read_versioned, replace_text

CACHE_FORMAT = 1
NOT_A_FILE = "not a file"
OUTPUT_MARK = ".aurora-output"  # in a run's folders, which may lie inside the corpus without being part of it
SETTLED_SECONDS = 2.0  # a younger file could change again within one tick of its file system's clock
SMALL_BYTES = 1 << 20  # hashed sooner than looked up


def files_below(folder: str, above: tuple[str, ...] = ()) -> Iterator[str]:
    """The visible files at any depth, in a fixed order. Links are followed, but not in circles."""
    real = os.path.realpath(folder)
    entries = sorted(os.scandir(folder), key=lambda entry: entry.name)
    if real in above or (above and any(entry.name == OUTPUT_MARK for entry in entries)):
        return
    for entry in entries:
        if entry.name.startswith(".") or entry.name == "__pycache__":
            continue
        if entry.is_file():
            yield entry.path
        elif entry.is_dir() and os.access(entry.path, os.R_OK | os.X_OK):
            yield from files_below(entry.path, (*above, real))


def _status(path: str) -> os.stat_result | None:
    try:
        status = os.stat(path)  # noqa: PTH116  (a Path for each of 70,000 files costs more than the call)
    except (OSError, ValueError):
        return None
    return status if stat.S_ISREG(status.st_mode) else None


def _hash(path: str) -> str:
    try:
        with Path(path).open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()[:32]
    except PermissionError:
        return "unreadable"


def _cache_file(paths: Sequence[str]) -> Path:
    from platformdirs import user_cache_path

    common = os.path.commonpath([min(paths), max(paths)])
    name = hashlib.sha256(os.fsencode(common)).hexdigest()[:20]
    return user_cache_path("aurora") / "hashes" / f"{name}.json"


def hash_files(paths: Sequence[str]) -> list[str]:
    """A hash for each absolute path. A missing file gets one too: the stage that reads it will complain."""
    statuses = [_status(path) for path in paths]
    small = len(paths) < 50 and sum(status.st_size for status in statuses if status) < SMALL_BYTES
    cache = None if small else _cache_file(paths)
    known: dict[str, str] = {}
    if cache:
        with suppress(AuroraError):
            known = read_versioned(cache, CACHE_FORMAT, {"files": dict})["files"]
    hashes, learnt, settled = [], False, time.time() - SETTLED_SECONDS
    for path, status in zip(paths, statuses, strict=True):
        if status is None:
            hashes.append(NOT_A_FILE)
            continue
        # The change time gives away an edit that keeps the size and puts the modification time back.
        stamp = f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns} {status.st_ino}"
        known_stamp, _, content = str(known.get(path)).partition("=")
        if known_stamp != stamp:
            content = _hash(path)
            if status.st_ctime < settled:
                known[path], learnt = f"{stamp}={content}", True
        hashes.append(content)
    if cache and learnt:
        with suppress(OSError):
            cache.parent.mkdir(parents=True, exist_ok=True)
            replace_text(cache, json.dumps({"format": CACHE_FORMAT, "files": known}))
    return hashes
