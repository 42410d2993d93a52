"""CTM: `id channel start duration word [confidence]`, in seconds."""

from collections.abc import Mapping, Sequence
from math import inf
from pathlib import Path
from typing import NamedTuple

from aurora_cli.errors import AuroraError
from aurora_cli.formats.text import numbered_lines, parse_number, read_text, write_lines


class TimedWord(NamedTuple):
    word: str
    start: float
    duration: float
    confidence: float = 1.0


def read_ctm(path: Path, encoding: str | None = None) -> dict[str, list[TimedWord]]:
    """Each utterance's words in order of time. An utterance without words has no lines, so it is absent."""
    return parse_ctm(read_text(path, encoding), path)


def parse_ctm(text: str, path: Path) -> dict[str, list[TimedWord]]:
    entries: dict[str, list[TimedWord]] = {}
    channels: dict[str, str] = {}
    for number, line in numbered_lines(text):
        if line.startswith((";;", "# ")):
            continue
        fields = line.split()
        if not 5 <= len(fields) <= 8:
            raise AuroraError(f"{path}:{number}: expected `id channel start duration word [confidence]`")
        name, channel = fields[:2]
        if channels.setdefault(name, channel) != channel:
            raise AuroraError(f"{path}:{number}: '{name}' has two channels; give each its own id")
        numbers = fields[2], fields[3], fields[5] if len(fields) > 5 and fields[5] != "NA" else "1"
        try:
            start, duration, confidence = map(float, numbers)
        except ValueError:
            start, duration, confidence = (parse_number(each, f"{path}:{number}") for each in numbers)
        if not (0 <= start < inf and 0 <= duration < inf and -inf < confidence < inf):
            raise AuroraError(f"{path}:{number}: numbers must be finite, and times not negative")
        entries.setdefault(name, []).append(TimedWord(fields[4], start, duration, confidence))
    for words in entries.values():
        words.sort(key=lambda word: word.start)
    return entries


def write_ctm(path: Path, entries: Mapping[str, Sequence[TimedWord]]) -> None:
    write_lines(
        path,
        (
            f"{name} 1 {start:.3f} {duration:.3f} {word} {confidence:.4f}"
            for name, words in entries.items()
            for word, start, duration, confidence in words
        ),
    )
