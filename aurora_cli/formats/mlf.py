"""HTK master label files."""

import logging
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from aurora_cli.errors import AuroraError
from aurora_cli.formats.htk_labels import NUMBER, TICKS, Label, Line, parse_lines, words_in
from aurora_cli.formats.htk_strings import quote, quote_if_needed, split_strings, strip_quotes, unquote
from aurora_cli.formats.text import composed, numbered_lines, read_text, write_lines

__all__ = [
    "MAGIC",
    "NUMBER",
    "TICKS",
    "Entry",
    "Label",
    "label_file",
    "label_files",
    "parse_entries",
    "parse_mlf",
    "read_mlf",
    "write_mlf",
]

log = logging.getLogger(__name__)

MAGIC = "#!MLF!#"
LABEL_SUFFIXES = (".lab", ".rec")


class Entry(NamedTuple):
    """`pattern` is the path without its extension. It may hold the wildcards * and ?."""

    pattern: str
    where: str
    lines: list[Line]

    @property
    def name(self) -> str | None:
        """None if the pattern is for many files."""
        name = self.pattern.rpartition("/")[2].lstrip("*")
        return name if name and "*" not in name and "?" not in name else None


def read_mlf(path: Path, encoding: str | None = None, *, words: bool = False) -> dict[str, list[Label]]:
    """Labels by file name without folder and extension, from the first alternative.

    They are of the first level, or with `words` of the level that holds the words.
    """
    return parse_mlf(read_text(path, encoding), path, words=words)


def parse_mlf(text: str, path: Path, *, words: bool = False) -> dict[str, list[Label]]:
    entries: dict[str, Entry] = {}
    for entry in parse_entries(text, path, strict=True):
        if entry.name is None:
            raise AuroraError(f"{entry.where}: the pattern {entry.pattern} does not name one utterance")
        if (first := entries.setdefault(entry.name, entry)) is not entry:
            raise AuroraError(f"{entry.where}: '{entry.name}' already has labels at {first.where}")
    if words:
        return dict(zip(entries, words_in([entry.lines for entry in entries.values()], path), strict=True))
    return {name: [line[0] for line in entry.lines] for name, entry in entries.items()}


def parse_entries(text: str, path: Path, *, strict: bool = False) -> list[Entry]:
    """In the file's order. What HTK passes over in silence gets a warning, or if `strict` an error."""

    def doubt(message: str) -> None:
        if strict:
            raise AuroraError(message)
        log.warning("%s", message)

    if not text.lstrip().startswith(MAGIC):
        raise AuroraError(f"{path}:1: a master label file must start with {MAGIC}")
    entries = []
    lines = numbered_lines(text)
    for number, line in lines:
        where, fields = f"{path}:{number}", split_strings(line)
        if line == MAGIC:  # also where files were joined
            continue
        if match := re.fullmatch(r'("[^"]*"|\S+)\s*([-=])>\s*(.+)', line):
            entries += _searched(_pattern(match[1]), strip_quotes(match[3]), match[2] == "=", path, where)
            continue
        if not line.startswith('"') and (len(fields) > 1 or not re.search(r"[./]", line) or line == "."):
            doubt(f'{where}: expected a file pattern such as "*/name.lab", found {line[:60]!r}')
            continue
        stem, suffix = _split_suffix(_pattern(fields[0]))
        body = []
        for inner, label in lines:
            if label == ".":
                break
            if re.fullmatch(r'".*\.(lab|rec)"', label):
                raise AuroraError(
                    f"{path}:{inner}: the entry '{stem}' above lacks its closing line with a dot"
                )
            body.append((inner, label))
        else:
            doubt(f"{where}: the entry '{stem}' has no closing dot; cut short?")
        entries.append(Entry(stem, where, _transcription(body, suffix, path)))
    return entries


def _pattern(field: str) -> str:
    # A backslash that starts no escape is a Windows folder separator.
    return composed(unquote(re.sub(r'\\\\|\\(?![23][0-7]{2}|["\'])', "/", strip_quotes(field))))


def _split_suffix(pattern: str) -> tuple[str, str]:
    match = re.fullmatch(r"(.*[^/])(\.[^./]*)", pattern)
    return (match[1], match[2]) if match else (pattern, "")


def _transcription(body: list[tuple[int, str]], suffix: str, path: Path) -> list[Line]:
    """The first alternative."""
    body = body[: next((at for at, (_, line) in enumerate(body) if line == "///"), None)]
    lines = parse_lines(body, by_hvite=suffix != ".lab")
    if len(lines) == 1 and suffix != ".rec":
        first, *others = lines[0]
        if first.start is None and first.score is None and any(other.name != first.name for other in others):
            raise AuroraError(f"{path}:{body[0][0]}: expected one label a line, found '{body[0][1][:60]}'")
    return lines


def label_file(path: Path, text: str, pattern: str | None = None) -> Entry:
    """One utterance's labels in a file of their own, in the format of HTK, TIMIT or ESPS."""
    body = list(numbered_lines(text))
    header = next((at for at, (_, line) in enumerate(body) if line == "#"), None)
    if header is not None:  # ESPS: after the header, `end colour name` in seconds
        body = [(number, line.split(None, 2)[-1].partition(";")[0]) for number, line in body[header + 1 :]]
    body = [(number, line) for number, line in body if line not in (".", "")]
    return Entry(composed(pattern or path.stem), str(path), _transcription(body, path.suffix, path))


def label_files(
    folder: Path, encoding: str | None = None, pattern: str = "*", deep: bool = True
) -> list[Entry]:
    """The .lab files, or if there are none the .rec files; or those whose names match a pattern with a suffix."""
    for name in [pattern] if "." in pattern else [pattern + suffix for suffix in LABEL_SUFFIXES]:
        found = folder.rglob(name) if deep else folder.glob(name)
        if files := sorted(file for file in found if file.is_file() and not file.name.startswith(".")):
            patterns = [f"*/{file.relative_to(folder).with_suffix('').as_posix()}" for file in files]
            return [
                label_file(file, read_text(file, encoding), each)
                for file, each in zip(files, patterns, strict=True)
            ]
    return []


def _searched(pattern: str, folder: str, deep: bool, path: Path, where: str) -> list[Entry]:
    """The label files that `"pattern" -> "folder"` points to. With `=>` they may be in its subfolders."""
    for place in (Path(folder), path.parent / folder):
        if place.is_dir():
            return label_files(place, None, pattern.rpartition("/")[2] or "*", deep)
    raise AuroraError(f"{where}: no such folder of label files: {folder}")


def write_mlf(path: Path, entries: Mapping[str, Sequence[Label | str]], extension: str = "lab") -> None:
    for name in entries:
        if re.search(r"[/\\*?]", name):
            raise AuroraError(f"utterance '{name}': an id with / \\ * or ? cannot go in a master label file")

    def lines() -> Iterator[str]:
        yield MAGIC
        for name, labels in entries.items():
            yield quote(f"*/{name}.{extension}")
            yield from (_line(Label(label) if isinstance(label, str) else label) for label in labels)
            yield "."

    write_lines(path, lines())


def _line(label: Label) -> str:
    times = [str(round(time * TICKS)) for time in (label.start, label.end) if time is not None]
    score = [] if label.score is None else [f"{label.score:.6f}"]
    return " ".join([*times, quote_if_needed(label.name), *score])
