"""Finding one's way in a corpus's folders, whose letter case and suffixes differ from copy to copy."""

import os
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from aurora_cli.errors import AuroraError, refuse, some
from aurora_cli.formats.audio_tree import AUDIO_SUFFIXES, audio_stem, one_of_each
from aurora_cli.formats.paths import find_file
from aurora_cli.formats.table import Notes
from aurora_cli.formats.text import composed

SEARCH_DEPTH = 3
SEARCH_HEIGHT = 2
DEEPEST = 100  # folders in a path that is worth a search


def subfolders(folder: Path) -> dict[str, Path]:
    """By lower-case name, in order, without hidden ones."""
    names = [name for name in os.listdir(folder) if not name.startswith(".") and name != "__MACOSX"]  # noqa: PTH208
    folders = [name for name in names if os.path.isdir(f"{folder}/{name}")]  # noqa: PTH112
    return {name.lower(): folder / name for name in sorted(folders, key=lambda name: (name.lower(), name))}


def file_names(folder: Path, suffixes: tuple[str, ...] = AUDIO_SUFFIXES) -> list[str]:
    """In order, without hidden ones such as the `._name` files that macOS leaves."""
    names = (name for name in os.listdir(folder) if not name.startswith("."))  # noqa: PTH208
    return sorted((name for name in names if name.lower().endswith(suffixes)), key=str.lower)


def audio_files(folder: Path) -> list[Path]:
    """One file for each name: a copy converted in place may hold both 1a.sph and 1a.wav."""
    return one_of_each(folder / name for name in file_names(folder))


def find_root(source: Path, is_root: Callable[[Path], bool], wanted: str) -> Path:
    """The corpus's top: `source`, the nearest folder below it, or else one just above it.

    `wanted` says what the top holds.
    """
    level = [source] if source.is_dir() else []
    for _ in range(SEARCH_DEPTH + 1):
        level = list(filter(_readable, level))
        # A link such as `latest` is the folder that it leads to, not a second copy.
        found = list({folder.resolve(): folder for folder in reversed(level) if is_root(folder)}.values())
        if len(found) > 1:
            raise AuroraError(f"{source}: both {found[-1]} and {found[-2]} hold {wanted}; name one of them")
        if found:
            return found[0]
        level = [below for folder in level for below in subfolders(folder).values()]
    if source.is_dir():
        for folder in (*source.parents[:SEARCH_HEIGHT], *source.resolve().parents[:SEARCH_HEIGHT]):
            if _readable(folder) and is_root(folder):
                return folder
    raise AuroraError(f"{source}: found no folder with {wanted} in, below or just above it")


def _readable(folder: Path) -> bool:
    return os.access(folder, os.R_OK | os.X_OK)


def named_like(paths: Iterable[Path], pattern: str, example: str) -> list[tuple[Path, re.Match[str]]]:
    """Each path with the match of its stem, in any case. Names give the labels, so others are refused."""
    compiled = re.compile(pattern, re.IGNORECASE | re.ASCII)
    matches = [(path, compiled.fullmatch(audio_stem(path.name))) for path in paths]
    refuse([f"{path}: the name is not of the form {example}" for path, match in matches if not match])
    return [(path, match) for path, match in matches if match]


class Finder:
    """Finds the files that a list names, in a copy whose letter case or audio suffixes have changed."""

    def __init__(self) -> None:
        self._listings: dict[str, tuple[str, dict[str, list[str]]]] = {}
        self._respelt: list[str] = []

    def find(self, name: str, folders: Sequence[Path]) -> Path | None:
        """The file below the first folder that has it as spelt, or else below the first that has its like."""
        if exact := find_file(name, folders):
            return exact
        for folder in folders:
            path = (folder / name.replace("\\", "/")).absolute()
            found = self._like(str(path)) if len(path.parts) < DEEPEST else None
            if found and os.path.isfile(found):  # noqa: PTH113
                self._respelt.append(f"{name} as {found}")
                return Path(found)
        return None

    def report(self, notes: Notes) -> None:
        if self._respelt:
            notes.warning(f"Found under another letter case or suffix: {some(self._respelt, 3)}")

    def _like(self, path: str) -> str | None:
        """The file or folder at that absolute path, or else the only one with a like name."""
        if os.path.exists(path):  # noqa: PTH110 (strings, since a table may lack 100,000 files)
            return path
        above, name = os.path.split(path)
        folder, listing = self._listing(above)
        names = listing.get(_key(name), [])
        return f"{folder}/{names[-1]}" if len({audio_stem(name) for name in names}) == 1 else None

    def _listing(self, path: str) -> tuple[str, dict[str, list[str]]]:
        """The folder as it is spelt, and its names by their keys."""
        if path not in self._listings:
            folder, listing = self._like(path) or "", defaultdict(list)
            with suppress(OSError, ValueError):
                for name in sorted(os.listdir(folder), key=str.lower):  # noqa: PTH208
                    listing[_key(name)].append(name)
            self._listings[path] = folder, listing
        return self._listings[path]


def _key(name: str) -> str:
    return composed(audio_stem(name)).lower()


def in_any_case(folder: Path, name: str) -> Path:
    """The file `name` below `folder` as it is spelt there, or as given if there is none."""
    return Finder().find(name, [folder]) or folder / name
