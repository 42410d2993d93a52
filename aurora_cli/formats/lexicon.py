"""Pronunciation lexicons in the styles of CMU Sphinx, HTK and Kaldi."""

import csv
import logging
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from aurora_cli.errors import AuroraError, some
from aurora_cli.formats.htk_strings import unquote
from aurora_cli.formats.text import composed, numbered_lines, read_text, write_lines

log = logging.getLogger(__name__)

FRACTION = re.compile(r"[-+]?(\d*[.,\uff0e]\d+([eE][-+]?\d+)?|\d+\.?[eE][-+]\d+|\d+\.)")
INTEGER = re.compile(r"[-+]?\d+")
ALIGNER_COLUMNS = 4  # the Montreal Forced Aligner's: the pronunciation's probability, and three for silence


def _leading_numbers(fields: Sequence[str]) -> int:
    numbers = [bool(FRACTION.fullmatch(field) or INTEGER.fullmatch(field)) for field in fields]
    return [*numbers, False].index(False)


def _without_numbers(fields: list[str], columns: int) -> list[str]:
    """An integer may be a phone, as in X-SAMPA, so it is dropped only where it stands in a column of numbers."""
    leading = _leading_numbers(fields)
    if leading >= ALIGNER_COLUMNS and leading < len(fields):
        columns = max(columns, ALIGNER_COLUMNS)
    elif len(fields) > 1 and fields[0] == "1":
        columns = max(columns, 1)
    columns = max([columns, *(at + 1 for at in range(leading) if FRACTION.fullmatch(fields[at]))])
    # What follows the phones is a weight too, or one of Kaldi's symbols such as #1.
    return [
        field for field in fields[columns:] if not (FRACTION.fullmatch(field) or re.fullmatch(r"#\d+", field))
    ]


def _lines(text: str) -> list[tuple[int, str]]:
    """Without comments, and with tabs between the cells if a spreadsheet has saved the file."""
    lines = [
        (number, line) for number, line in numbered_lines(text) if not line.startswith((";;", "##", "# "))
    ]
    for mark, start in ((";", r"[^\s;]+;\S"), (",", r"[^\s,]+,\S"), ("\t", r'"[^"]*"\t"')):
        if len(lines) > 1 and all(re.match(start, line) and len(line) < 1000 for _, line in lines):
            return [(number, "\t".join(next(csv.reader([line], delimiter=mark)))) for number, line in lines]
    return lines


def _rows(text: str, path: Path) -> Iterator[tuple[int, str, list[str]]]:
    for number, line in _lines(text):
        line = re.split(r"\s#\s", line)[0]
        if match := re.fullmatch(
            r"([^\t]+\t[^\t ]+ [^\t]+)(\t+\d+)+", line
        ):  # counts, after a cell of phones
            line = match[1]
        word, *fields = line.split() or [line]
        if fields and fields[0].startswith("[") and fields[0].endswith("]"):
            del fields[0]
        if len(fields) > 2 and not "".join(fields).isalnum():
            fractions = [at for at, field in enumerate(fields[:-1]) if FRACTION.fullmatch(field)]
            phones_follow = not FRACTION.fullmatch(fields[-1])
            if len(fractions) > 1 and phones_follow and fractions[-1] > _leading_numbers(fields):
                raise AuroraError(
                    f"{path}:{number}: '{fields[_leading_numbers(fields)][:40]}' stands among numbers, but is none"
                )
        yield number, word, fields


def read_lexicon(path: Path, encoding: str | None = None) -> dict[str, list[tuple[str, ...]]]:
    """Each word's distinct pronunciations, in the file's order.

    A line is `WORD[(2)] [[OUTPUT]] [number ...] phone ...`; outputs and numbers are dropped.
    """
    rows = list(_rows(read_text(path, encoding), path))
    leading = [_leading_numbers(fields) for *_, fields in rows]
    has_names = any(count < len(fields) for count, (*_, fields) in zip(leading, rows, strict=True))
    columns = min(leading) if has_names and len(rows) > 1 else 0
    lexicon: dict[str, list[tuple[str, ...]]] = {}
    for (number, word, fields), count in zip(rows, leading, strict=True):
        has_numbers = count or not "".join(fields).isalnum()
        phones = tuple(_without_numbers(fields, columns) if has_numbers else fields)
        if not phones:
            raise AuroraError(
                f"{path}:{number}: '{word[:60]}' has no phones; expected `word phone phone ...`"
            )
        word = composed(unquote(re.sub(r"(?<=.)\(\d+\)$", "", word)))
        if phones not in lexicon.setdefault(word, []):
            lexicon[word].append(phones)
    phone_set = {phone for spellings in lexicon.values() for spelling in spellings for phone in spelling}
    if has_names and (numbers := sorted(filter(INTEGER.fullmatch, phone_set))):
        log.warning("%s: these numbers are taken for phones: %s", path, some(numbers))
    if not lexicon:
        raise AuroraError(f"{path}: the lexicon is empty")
    return lexicon


def write_lexicon(path: Path, lexicon: Mapping[str, Sequence[Sequence[str]]]) -> None:
    write_lines(path, (" ".join([word, *phones]) for word, spoken in lexicon.items() for phones in spoken))
