"""Words by utterance: Kaldi text (`id words`), trn (`words (id)`), CTM, and HTK's labels."""

import logging
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

from aurora_cli.errors import AuroraError, some
from aurora_cli.formats.ctm import parse_ctm
from aurora_cli.formats.label_sets import LabelSet
from aurora_cli.formats.mlf import MAGIC, label_file, label_files, parse_entries
from aurora_cli.formats.text import numbered_lines, read_text, write_lines

log = logging.getLogger(__name__)

SENTENCE_MARKS = frozenset({"<s>", "</s>", "<S>", "</S>"})
TRN_ID = re.compile(r"\(\s*([^\s()]+)(?:\s+-?\d+)?\s*\)$")  # Sphinx puts a score after the id
# Two times, of which one has decimals: digits as words have none.
TIMES = r"(?=\S*[.,]|\S+\s+\S*[.,])(-?[\d.,]+(e[-+]?\d+)?(\s+|$)){2}"
CTM_LINE = re.compile(rf"\S+\s+\S+\s+{TIMES}\S+(\s+\S+){{0,3}}")
STM_LINE = re.compile(rf"\S+\s+\S+\s+\S+\s+{TIMES}.*")
TIMED_LABEL = re.compile(r"\d+\s+\d{2,}000\s+\S.*")  # HTK's times are whole frames, in units of 100 ns

Transcripts = dict[str, tuple[str, ...]]


class _Timed(Transcripts):
    """From a CTM file, which has no line for an utterance without words."""


def read_transcripts(path: Path, encoding: str | None = None) -> Transcripts:
    """The format is told from the content. Sentence marks are dropped; silence labels are not.

    `path` may also be a folder of HTK's label files, or one of them.
    """
    source = _load(path, encoding)
    return _without_marks(source.words()) if isinstance(source, LabelSet) else dict(source)


def read_pair(
    ref: Path | Transcripts, hyp: Path, encoding: str | None = None
) -> tuple[Transcripts, Transcripts]:
    """References and hypotheses, each read in the light of the other.

    That decides which level of HTK's labels holds the words, which utterances a pattern stands for, and in
    which of them a CTM file heard nothing.
    """
    heard = _load(hyp, encoding)
    said = _load(ref, encoding) if isinstance(ref, Path) else ref
    if isinstance(said, LabelSet):
        paths = heard.paths() if isinstance(heard, LabelSet) else {name: name for name in heard}
        said = _without_marks(said.words(_vocabulary(heard), paths))
    if isinstance(heard, LabelSet):
        return said, _without_marks(heard.words(_vocabulary(said)))
    if isinstance(heard, _Timed) and (not heard or heard.keys() & said.keys()):
        silent = [name for name in said if name not in heard]
        if silent:
            log.warning("%s: the CTM has no words for %s, so nothing was heard there", hyp, some(silent))
        return said, dict.fromkeys(silent, ()) | heard
    return said, heard


def _vocabulary(source: LabelSet | Transcripts) -> set[str]:
    if isinstance(source, LabelSet):
        return source.vocabulary()
    return {word for words in source.values() for word in words}


def _without_marks(transcripts: Mapping[str, Iterable[str]]) -> Transcripts:
    return {name: _words(words) for name, words in transcripts.items()}


def _mostly(pattern: re.Pattern[str], lines: Sequence[tuple[int, str]]) -> bool:
    sample = lines[:9]
    return 2 * sum(bool(pattern.fullmatch(line)) for _, line in sample) > len(sample)


def _is_ctm(path: Path, lines: Sequence[tuple[int, str]]) -> bool:
    if path.suffix.lower() == ".ctm" and all(len(line.split()) > 4 for _, line in lines):
        return True
    return path.suffix.lower() != ".stm" and _mostly(CTM_LINE, lines)


def _is_label_file(path: Path, lines: Sequence[tuple[int, str]]) -> bool:
    if path.suffix == ".rec" or _mostly(TIMED_LABEL, lines):
        return True
    # Kaldi text may be called .lab too.
    return path.suffix == ".lab" and all(re.fullmatch(r"\S+|\d+\s+\d{3,}\s.*", line) for _, line in lines)


def _load(path: Path, encoding: str | None) -> LabelSet | Transcripts:
    if path.is_dir():
        if entries := label_files(path, encoding):
            return LabelSet(entries, path)
        raise AuroraError(f"{path}: this is not a stage folder, and holds no .lab or .rec files")
    text = read_text(path, encoding)
    if text.lstrip().startswith(MAGIC):
        return LabelSet(parse_entries(text, path), path)
    lines = [(number, line) for number, line in numbered_lines(text) if not line.startswith((";;", "# "))]
    if lines and re.fullmatch(r'".*\.(lab|rec)"', lines[0][1]):
        raise AuroraError(f"{path}:{lines[0][0]}: a master label file must start with {MAGIC}")
    if lines and lines[0][1].startswith("VERSION="):
        raise AuroraError(f"{path}: this is a lattice; give the labels that HVite writes beside it")
    if _is_ctm(path, lines):
        timed = parse_ctm(text, path)
        return _Timed((name, _words(each.word for each in words)) for name, words in timed.items())
    if _mostly(STM_LINE, lines):
        raise AuroraError(
            f"{path}: this is an STM file, with segments of recordings; convert it to trn or Kaldi text"
        )
    if _is_label_file(path, lines):
        return LabelSet([label_file(path, text)], path)
    return _by_line(lines, path)


def _by_line(lines: Sequence[tuple[int, str]], path: Path) -> Transcripts:
    is_trn = 2 * sum(_ends_in_id(line) for _, line in lines) >= len(lines)
    transcripts: Transcripts = {}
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
