"""Words by utterance: Kaldi text (`id words`), trn (`words (id)`) and MLF."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

from aurora_cli.errors import AuroraError, some
from aurora_cli.formats.mlf import MAGIC, parse_mlf
from aurora_cli.formats.text import numbered_lines, read_text, write_lines

SENTENCE_MARKS = frozenset({"<s>", "</s>", "<S>", "</S>"})
TRN_ID = re.compile(r"\(\s*([^\s()]+)(?:\s+-?\d+)?\s*\)$")  # Sphinx puts a score after the id


def read_transcripts(path: Path, encoding: str | None = None) -> dict[str, tuple[str, ...]]:
    """The format is told from the content. Sentence marks are dropped; silence labels are not."""
    text = read_text(path, encoding)
    if text.lstrip().startswith(MAGIC):
        entries = parse_mlf(text, path)
        return {name: _words(label.name for label in labels) for name, labels in entries.items()}
    lines = [(number, line) for number, line in numbered_lines(text) if not line.startswith((";;", "# "))]
    if lines and re.fullmatch(r'".*\.(lab|rec)"', lines[0][1]):
        raise AuroraError(f"{path}:{lines[0][0]}: a master label file must start with {MAGIC}")
    is_trn = 2 * sum(_ends_in_id(line) for _, line in lines) >= len(lines)
    transcripts: dict[str, tuple[str, ...]] = {}
    first_lines: dict[str, int] = {}
    repeats = []
    for number, (name, *words) in _trn_fields(lines, path) if is_trn else _text_fields(lines):
        if first_lines.setdefault(name, number) != number:
            repeats.append(f"'{name}' on lines {first_lines[name]} and {number}")
        transcripts[name] = _words(words)
    if repeats:
        raise AuroraError(f"{path}: an id occurs twice: {some(repeats)}")
    return transcripts


def _ends_in_id(line: str) -> bool:
    """Brackets that touch a word, as in A(2), belong to it."""
    match = TRN_ID.search(line) if line[-1] == ")" else None
    return bool(match and not line[: match.start()][-1:].strip())


def _words(words: Iterable[str]) -> tuple[str, ...]:
    return tuple(word for word in words if word not in SENTENCE_MARKS)


def _text_fields(lines: Iterable[tuple[int, str]]) -> Iterator[tuple[int, list[str]]]:
    return ((number, line.split()) for number, line in lines)


def _trn_fields(lines: Iterable[tuple[int, str]], path: Path) -> Iterator[tuple[int, list[str]]]:
    for number, line in lines:
        match = TRN_ID.search(line)
        if not match:
            raise AuroraError(f"{path}:{number}: other lines end in (id), as in a trn file, but not this one")
        yield number, [match[1], *line[: match.start()].split()]


def write_text(path: Path, transcripts: Mapping[str, Sequence[str]]) -> None:
    write_lines(path, (" ".join([name, *words]) for name, words in transcripts.items()))


def write_trn(path: Path, transcripts: Mapping[str, Sequence[str]]) -> None:
    for name in transcripts:
        if "(" in name or ")" in name:
            raise AuroraError(f"utterance '{name}': an id with brackets cannot go in a trn file")
    write_lines(path, (" ".join([*words, f"({name})"]) for name, words in transcripts.items()))
