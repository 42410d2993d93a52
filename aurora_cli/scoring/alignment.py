"""Word alignments between references and hypotheses, and their counts."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from aurora_cli.kernels import edit
from aurora_cli.types import Array

Words = Sequence[str]
Pair = tuple[str | None, str | None]  # (reference, hypothesis); None is the gap of an insertion or deletion
EDITS = "HSDI"
HIT, SUBSTITUTION, DELETION, INSERTION = range(4)


class Costs(NamedTuple):
    substitution: int
    gap: int
    deletion_first: bool  # which gap wins a tie


COSTS = {"htk": Costs(10, 7, True), "sclite": Costs(4, 3, False)}


@dataclass(frozen=True)
class Alignments:
    """The edits of utterance k are `edits[offsets[k]:offsets[k + 1]]`."""

    references: Sequence[Words]
    hypotheses: Sequence[Words]
    edits: Array
    offsets: Array

    def counts(self) -> Array:
        """(utterances, 4): hits, substitutions, deletions, insertions."""
        size = len(self.references)
        owners = np.repeat(np.arange(size), np.diff(self.offsets))
        return np.bincount(4 * owners + self.edits, minlength=4 * size).reshape(size, 4)

    def pairs(self) -> Iterator[list[Pair]]:
        edits, offsets = self.edits.tolist(), self.offsets.tolist()
        for k, (reference, hypothesis) in enumerate(zip(self.references, self.hypotheses, strict=True)):
            if reference == hypothesis:
                yield list(zip(reference, hypothesis, strict=True))
                continue
            said, heard = iter(reference), iter(hypothesis)
            yield [
                (None if step == INSERTION else next(said), None if step == DELETION else next(heard))
                for step in edits[offsets[k] : offsets[k + 1]]
            ]

    def confusions(self) -> Counter[Pair]:
        """How often each pair occurs, hits included."""
        return Counter(pair for pairs in self.pairs() for pair in pairs)


def align(references: Sequence[Words], hypotheses: Sequence[Words], costs: str = "htk") -> Alignments:
    """Aligns each pair as HResults (`htk`) or sclite does."""
    numbers: dict[str, int] = {}

    def pack(strings: Sequence[Words]) -> tuple[Array, Array]:
        words = [numbers.setdefault(word, len(numbers)) for string in strings for word in string]
        return np.array(words, np.int32), np.array([0, *accumulate(map(len, strings))], np.int64)

    substitution, gap, deletion_first = COSTS[costs]
    edits, offsets = edit.align(*pack(references), *pack(hypotheses), substitution, gap, deletion_first)
    return Alignments(references, hypotheses, edits, offsets)


def pooled(counts: Array) -> dict[str, Any]:
    """N, H, S, D, I and the word accuracy in percent, which is None when there are no reference words."""
    hits, substitutions, deletions, insertions = counts.sum(axis=0).tolist()
    words = hits + substitutions + deletions
    accuracy = 100 * (hits - insertions) / words if words else None
    return {"N": words, "H": hits, "S": substitutions, "D": deletions, "I": insertions, "accuracy": accuracy}


@lru_cache(maxsize=4096)
def _column(pair: Pair) -> tuple[str, str, str]:
    said, heard = pair
    width = max(len(said or ""), len(heard or ""))
    mark = "I" if said is None else "D" if heard is None else "S" if said != heard else ""
    return (said or "*").ljust(width), (heard or "*").ljust(width), mark.ljust(width)


def show_alignment(name: str, pairs: Sequence[Pair]) -> str:
    """The reference over the hypothesis, with each error's letter below."""
    columns = [("REF", "HYP", "   "), *map(_column, pairs)]
    lines = [" ".join(line).rstrip() for line in zip(*columns, strict=True)]
    return "\n".join([name, *filter(None, lines), ""])
