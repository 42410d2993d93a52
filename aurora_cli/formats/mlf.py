"""HTK master label files."""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from aurora_cli.errors import AuroraError
from aurora_cli.formats.htk_strings import quote, quote_if_needed, split_strings, strip_quotes, unquote
from aurora_cli.formats.text import composed, numbered_lines, read_text, write_lines

MAGIC = "#!MLF!#"
TICKS = 10_000_000  # HTK's time units in a second
NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,2})?", re.ASCII)


class Label(NamedTuple):
    """Times are in seconds."""

    name: str
    start: float | None = None
    end: float | None = None
    score: float | None = None


def read_mlf(path: Path, encoding: str | None = None) -> dict[str, list[Label]]:
    """Labels by file name without folder and extension. Of alternatives and of levels, the first is kept."""
    return parse_mlf(read_text(path, encoding), path)


def parse_mlf(text: str, path: Path) -> dict[str, list[Label]]:
    if not text.lstrip().startswith(MAGIC):
        raise AuroraError(f"{path}:1: a master label file must start with {MAGIC}")
    entries: dict[str, list[Label]] = {}
    first_lines: dict[str, int] = {}
    labels: list[Label] | None = None
    for number, line in numbered_lines(text):
        if labels is None:
            if line == MAGIC:  # also where files were joined
                continue
            name = _entry_name(line, f"{path}:{number}")
            if first_lines.setdefault(name, number) != number:
                raise AuroraError(f"{path}:{number}: '{name}' already has labels on line {first_lines[name]}")
            labels = entries[name] = []
        elif line == ".":
            labels = None
        elif line == "///":
            labels = []
        elif re.fullmatch(r'".*\.(lab|rec)"', line):
            raise AuroraError(f"{path}:{number}: the entry '{name}' above lacks its closing line with a dot")
        else:
            labels.append(_label(split_strings(line), f"{path}:{number}"))
    if labels is not None:
        raise AuroraError(f"{path}:{first_lines[name]}: the entry '{name}' has no closing dot; cut short?")
    return entries


def _entry_name(line: str, where: str) -> str:
    fields = split_strings(line)
    if len(fields) == 3 and fields[1] in ("->", "=>"):
        raise AuroraError(f"{where}: entries that point to a folder of label files are not supported")
    if len(fields) != 1 or not re.search(r'[."/]', line) or line == ".":
        raise AuroraError(f'{where}: expected a file pattern such as "*/name.lab", found {line[:60]!r}')
    # A backslash that starts no escape is a Windows folder separator.
    pattern = re.sub(r'\\\\|\\(?![23][0-7]{2}|["\'])', "/", strip_quotes(fields[0]))
    file = composed(unquote(pattern.rpartition("/")[2]))
    name = (file.rpartition(".")[0] or file).lstrip("*")
    if not name or "*" in name or "?" in name:
        raise AuroraError(f"{where}: the pattern {line} does not name one utterance")
    return name


def _label(fields: list[str], where: str) -> Label:
    """`[start [end]] name [score]`, then any further levels."""
    times: list[float] = []
    while len(times) < 2 and len(fields) > 1 and NUMBER.fullmatch(fields[0]):
        times.append(float(fields.pop(0)) / TICKS)
    name, *rest = fields
    if rest and not times and not NUMBER.fullmatch(rest[0]):
        raise AuroraError(f"{where}: expected one label a line, found '{' '.join(fields)[:60]}'")
    start, end = [*times, None, None][:2]
    score = float(rest[0]) if rest and NUMBER.fullmatch(rest[0]) else None
    return Label(composed(unquote(name)), start, end, score)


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
