"""Pronunciation lexicons in the styles of CMU Sphinx, HTK and Kaldi."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from aurora_cli.errors import AuroraError
from aurora_cli.formats.htk_strings import unquote
from aurora_cli.formats.text import composed, numbered_lines, read_text, write_lines

PROBABILITY = re.compile(r"\d*[.,]\d+([eE][-+]?\d+)?|\d[eE]-\d+|1\.?")


def read_lexicon(path: Path, encoding: str | None = None) -> dict[str, list[tuple[str, ...]]]:
    """Each word's distinct pronunciations, in the file's order.

    A line is `WORD[(2)] [[OUTPUT]] [probability] phone ...`; outputs and probabilities are dropped.
    """
    lexicon: dict[str, list[tuple[str, ...]]] = {}
    for number, line in numbered_lines(read_text(path, encoding)):
        if line.startswith((";;", "##", "# ")):
            continue
        word, *phones = re.split(r"\s#\s", line)[0].split()
        if phones and phones[0].startswith("[") and phones[0].endswith("]"):
            del phones[0]
        if len(phones) > 1 and PROBABILITY.fullmatch(phones[0]):
            del phones[0]
        if not phones:
            raise AuroraError(
                f"{path}:{number}: '{word[:60]}' has no phones; expected `word phone phone ...`"
            )
        word = composed(unquote(re.sub(r"(?<=.)\(\d+\)$", "", word)))
        if tuple(phones) not in lexicon.setdefault(word, []):
            lexicon[word].append(tuple(phones))
    if not lexicon:
        raise AuroraError(f"{path}: the lexicon is empty")
    return lexicon


def write_lexicon(path: Path, lexicon: Mapping[str, Sequence[Sequence[str]]]) -> None:
    write_lines(path, (" ".join([word, *phones]) for word, spoken in lexicon.items() for phones in spoken))
