"""HTK's lists: of models, and of paths (script files), each perhaps as `name=path[first,last]`."""

import re
from collections.abc import Iterable
from pathlib import Path, PureWindowsPath
from typing import NamedTuple

from aurora_cli.errors import AuroraError, refuse
from aurora_cli.formats.htk_strings import split_strings, strip_quotes, unquote
from aurora_cli.formats.paths import find_file, list_folders
from aurora_cli.formats.text import composed, numbered_lines, read_text, write_lines

EXTENDED = re.compile(r"(?:([^=]+)=)?(.+?)(?:\[(\d{1,12}),(\d{1,12})\])?")


class ScriptEntry(NamedTuple):
    """`frames` is the first frame and the one after the last, or None for the whole file."""

    id: str
    path: Path
    frames: tuple[int, int] | None = None


def read_script(path: Path, encoding: str | None = None) -> list[ScriptEntry]:
    """An entry's id is its name without folder and extension, as in a master label file."""
    folders = list_folders(path)
    entries, faults = [], []
    first_lines: dict[str, int] = {}
    for number, line in numbered_lines(read_text(path, encoding)):
        if line.startswith("# "):
            continue
        fields = split_strings(line)
        if len(fields) > 1 and find_file(line, folders):  # a path with spaces and no quotes
            fields = [line]
        for field in map(strip_quotes, fields):
            entry = _entry(field, folders)
            if entry is None:
                faults.append(f"{path}:{number}: no file {field!r}")
            elif entry.id in first_lines:
                faults.append(f"{path}:{number}: the id '{entry.id}' is also on line {first_lines[entry.id]}")
            else:
                first_lines[entry.id] = number
                entries.append(entry)
    refuse(faults)
    if not entries:
        raise AuroraError(f"{path}: lists no files")
    return entries


def _entry(field: str, folders: list[Path]) -> ScriptEntry | None:
    if file := find_file(field, folders):
        return ScriptEntry(composed(file.stem), file)
    match = EXTENDED.fullmatch(field)
    if not match or not (file := find_file(match[2], folders)):
        return None
    frames = (int(match[3]), int(match[4]) + 1) if match[3] else None
    return ScriptEntry(composed(PureWindowsPath(match[1] or file).stem), file, frames)


def write_script(path: Path, files: Iterable[Path]) -> None:
    write_lines(path, (f'"{file}"' if re.search(r"[\s']", str(file)) else str(file) for file in files))


def read_model_list(path: Path, encoding: str | None = None) -> dict[str, str]:
    """The physical model of each logical one, from lines of `logical [physical]`."""
    models = {}
    for number, line in numbered_lines(read_text(path, encoding)):
        names = [composed(unquote(field)) for field in split_strings(line)]
        if len(names) > 2:
            raise AuroraError(f"{path}:{number}: expected a model's name, and perhaps the one it is tied to")
        models[names[0]] = names[-1]
    return models
