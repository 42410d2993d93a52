"""ARPA language models, up to bigrams."""

import logging
import math
import re
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

from aurora_cli.errors import AuroraError
from aurora_cli.formats.text import numbered_lines, parse_number, read_text

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Arpa:
    """Natural logs. A word without a back-off weight has 0."""

    unigrams: dict[str, float] = field(default_factory=dict)
    backoffs: dict[str, float] = field(default_factory=dict)
    bigrams: dict[tuple[str, str], float] = field(default_factory=dict)

    def log_probability(self, word: str, previous: str | None = None) -> float:
        """ln P(word | previous), backing off to the unigram; minus infinity for an unknown word."""
        unigram = self.unigrams.get(word, -math.inf)
        if previous is None:
            return unigram
        return self.bigrams.get((previous, word), self.backoffs.get(previous, 0.0) + unigram)


def read_arpa(path: Path, encoding: str | None = None) -> Arpa:
    lines = numbered_lines(read_text(path, encoding))
    if not any(line == "\\data\\" for _, line in lines):  # free text may come first
        raise AuroraError(f"{path}: no \\data\\ line; this is not an ARPA language model")
    model, order = Arpa(), 0
    declared: dict[int, int] = {}
    found: Counter[int] = Counter()
    for number, line in lines:
        if line == "\\end\\":
            break
        if line[0] == "\\" and (section := re.fullmatch(r"\\([1-9])-grams:", line)):
            order = int(section[1])
        elif order:
            found[order] += 1
            if order <= 2:
                _add(model, order, line.split(), f"{path}:{number}")
        elif count := re.fullmatch(r"ngram\s+(\d)\s*=\s*(\d{1,12})", line):
            declared[int(count[1])] = int(count[2])
        else:
            raise AuroraError(f"{path}:{number}: expected `ngram N=COUNT` or \\1-grams:")
    else:
        raise AuroraError(f"{path}: no \\end\\ line; the file is cut short")
    if not model.unigrams:
        raise AuroraError(f"{path}: the language model has no unigrams")
    for order, total in declared.items():
        if found[order] != total:
            log.warning("%s: declares %d %d-grams but has %d", path, total, order, found[order])
    if max(found) > 2:
        log.info("%s: using unigrams and bigrams only, of a %d-gram model", path, max(found))
    return model


def _add(model: Arpa, order: int, fields: list[str], where: str) -> None:
    if len(fields) not in (order + 1, order + 2):
        raise AuroraError(
            f"{where}: expected a log probability, {order} word(s) and perhaps a back-off weight"
        )
    value = _natural(fields[0], where)
    if value > 1e-3:
        raise AuroraError(f"{where}: the log probability {fields[0]} is above zero")
    if order == 2:
        model.bigrams[fields[1], fields[2]] = value
    else:
        model.unigrams[fields[1]] = value
        model.backoffs[fields[1]] = _natural(fields[2], where) if len(fields) == 3 else 0.0


def _natural(text: str, where: str) -> float:
    return math.log(10) * (-99 if text.lower() == "-inf" else parse_number(text, where))
