"""Finding one's way in a corpus's folders, whose letter case differs from copy to copy."""

import os
import re
from collections.abc import Callable, Iterable
from pathlib import Path

from aurora_cli.errors import AuroraError, refuse

AUDIO_SUFFIXES = (".wav", ".sph", ".flac", ".ogg", ".raw", ".08")
SEARCH_DEPTH = 3


def subfolders(folder: Path) -> dict[str, Path]:
    """By lower-case name, in order, without hidden ones."""
    with os.scandir(folder) as items:
        names = [item.name for item in items if item.is_dir() and not item.name.startswith(".")]
    return {name.lower(): folder / name for name in sorted(names, key=str.lower)}


def file_names(folder: Path, suffixes: tuple[str, ...] = AUDIO_SUFFIXES) -> list[str]:
    """In order, without hidden ones such as the `._name` files that macOS leaves."""
    names = (name for name in os.listdir(folder) if not name.startswith("."))  # noqa: PTH208
    return sorted((name for name in names if name.lower().endswith(suffixes)), key=str.lower)


def audio_files(folder: Path) -> list[Path]:
    """One file for each name: a copy converted in place may hold both 1a.sph and 1a.wav."""
    return list({Path(name).stem: folder / name for name in file_names(folder)}.values())


def find_root(source: Path, is_root: Callable[[Path], bool], wanted: str) -> Path:
    """`source`, or the nearest folder below it that is the corpus's top. `wanted` says what that holds."""
    level = [source] if source.is_dir() else []
    for _ in range(SEARCH_DEPTH + 1):
        level = [folder for folder in level if os.access(folder, os.R_OK | os.X_OK)]
        found = list(filter(is_root, level))
        if len(found) > 1:
            raise AuroraError(f"{source}: both {found[0]} and {found[1]} hold {wanted}; name one of them")
        if found:
            return found[0]
        level = [below for folder in level for below in subfolders(folder).values()]
    raise AuroraError(f"{source}: found no folder with {wanted} in or below it")


def named_like(paths: Iterable[Path], pattern: str, example: str) -> list[tuple[Path, re.Match[str]]]:
    """Each path with the match of its stem, in any case. Names give the labels, so others are refused."""
    compiled = re.compile(pattern, re.IGNORECASE | re.ASCII)
    matches = [(path, compiled.fullmatch(path.stem)) for path in paths]
    refuse([f"{path}: the name is not of the form {example}" for path, match in matches if not match])
    return [(path, match) for path, match in matches if match]
