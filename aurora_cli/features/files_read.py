"""Noting the files that a user's code opens. Compiled code that opens a file by itself goes unseen."""

import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib.util import source_from_cache
from pathlib import Path
from typing import Any

SYSTEM_FOLDERS = ("/dev", "/etc", "/proc", "/sys", "/usr/lib", "/usr/share")
INSTALLED = {"site-packages", "dist-packages"}

_listener = threading.local()


def _hear(event: str, arguments: tuple[Any, ...]) -> None:
    if event != "open" or (reader := getattr(_listener, "reader", None)) is None:
        return
    path, _, flags = arguments
    if not isinstance(path, int):
        name = os.path.abspath(os.fsdecode(path))  # noqa: PTH100
        (reader.written if flags & (os.O_WRONLY | os.O_RDWR) else reader.opened).add(name)


@cache
def _listen() -> None:
    sys.addaudithook(_hear)  # it cannot be removed again


class FilesRead:
    def __init__(self) -> None:
        self.opened: set[str] = set()
        self.written: set[str] = set()
        self.since = time.time()

    @contextmanager
    def noting(self) -> Iterator[None]:
        _listen()
        _listener.reader = self
        try:
            yield
        finally:
            _listener.reader = None

    def paths(self) -> list[Path]:
        """The user's own: not those of installed packages or the system, nor the code's scratch files."""
        ours = Path(__file__).parents[1]
        foreign = [ours, Path(os.__file__).parent, *map(Path, SYSTEM_FOLDERS)]
        found = set()
        for name in self.opened - self.written:
            with suppress(ValueError):
                name = source_from_cache(name) if name.endswith(".pyc") else name
            path = Path(name)
            if INSTALLED & set(path.parts) or any(map(path.is_relative_to, foreign)):
                continue
            with suppress(OSError, ValueError):
                if path.is_file() and path.stat().st_mtime <= self.since:
                    found.add(path)
        return sorted(found)
