"""ROVER (Fiscus, 1997): several recognisers' words are aligned into slots, and each slot is voted on."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from math import inf
from operator import attrgetter
from statistics import fmean
from typing import Literal, NamedTuple

from pydantic import Field

from aurora_cli.formats.ctm import TimedWord
from aurora_cli.options import Options
from aurora_cli.scoring.alignment import COSTS

Slot = list[TimedWord | None]  # a word transition network is a list of these: an arc per system
SLIGHT = 0.001  # the cost of passing an empty arc, and by times that of a substitution
FILLING = 1  # of a word in a slot that has an empty arc
COST = attrgetter("cost")


class Path(NamedTuple):
    """An alignment so far, by its last step."""

    cost: float
    took_slot: bool
    took_word: bool
    before: "Path | None"


def _pauses(words: Sequence[TimedWord], first: int) -> Iterator[tuple[int, float, float]]:
    """After each word from `first` on: the number of words so far, and when the pause starts and ends."""
    for k in range(first, len(words)):
        yield k + 1, words[k].start + words[k].duration, words[k + 1].start if k + 1 < len(words) else inf


class Rover(Options):
    """A word's score is alpha x its share of the votes + (1 - alpha) x its confidence.

    `confidence` joins those of the systems that chose the word. A system with no word in a slot votes for
    nothing, with `null_confidence`. No alignment crosses a pause longer than `pause` seconds.
    """

    alpha: float = Field(
        1.0, ge=0, le=1, description="The weight of the votes; the rest goes to the confidence"
    )
    confidence: Literal["mean", "max", "share"] = Field(
        "mean", description="How the voters' confidences are joined"
    )
    null_confidence: float = Field(0.0, ge=0, le=1, description="The confidence of a vote for no word")
    align: Literal["words", "times"] = Field(
        "words", description="Aligns by the words' spellings or their times"
    )
    pause: float = Field(1.0, gt=0, description="The longest pause that an alignment crosses, in seconds")

    def combine(self, systems: Sequence[Sequence[TimedWord]]) -> list[TimedWord]:
        """One utterance's words, from each system's in order of time."""
        slots = (slot for stretch in self.stretches(systems) for slot in self.network(stretch))
        words: list[TimedWord] = []
        for word in filter(None, map(self.vote, slots)):
            # Times from different systems can cross; a CTM read back in order of time must give these words.
            words.append(word._replace(start=max(word.start, words[-1].start)) if words else word)
        return words

    def stretches(self, systems: Sequence[Sequence[TimedWord]]) -> Iterator[list[Sequence[TimedWord]]]:
        """Cuts in each long pause of the first system, and after its last word, if all are between words."""
        done = [0] * len(systems)
        for taken, start, end in _pauses(systems[0], 0):
            if end - start <= self.pause:
                continue
            cuts = [taken]
            for words, first in zip(systems[1:], done[1:], strict=True):
                shared = ((k, max(start, a), min(end, b)) for k, a, b in _pauses(words, first))
                found = next((pause for pause in shared if pause[2] > pause[1]), None)
                if found is None and first < len(words):
                    break
                cut, start, end = found or (first, start, end)
                cuts.append(cut)
            else:
                yield [words[a:b] for words, a, b in zip(systems, done, cuts, strict=True)]
                done = cuts
        yield [words[first:] for words, first in zip(systems, done, strict=True)]

    def network(self, systems: Sequence[Sequence[TimedWord]]) -> list[Slot]:
        slots: list[Slot] = []
        for count, words in enumerate(systems):
            slots = self._merged(slots, words, count)
        return slots

    def _gap(self, arc: TimedWord | None) -> float:
        if arc is None:
            return SLIGHT
        return arc.duration if self.align == "times" else COSTS["sclite"].gap

    def _distance(self, arc: TimedWord | None, word: TimedWord) -> float:
        if arc is None:
            return FILLING if self.align == "words" else inf
        if self.align == "words":
            return 0 if arc.word == word.word else COSTS["sclite"].substitution
        starts, durations = arc.start - word.start, arc.duration - word.duration
        return abs(starts) + abs(starts + durations) + SLIGHT * (arc.word != word.word)

    def _through(self, arc: TimedWord | None, words: Sequence[TimedWord], before: list[Path]) -> list[Path]:
        """The best path that ends with this arc, for each number of words taken."""
        passed = self._gap(arc)
        row = [Path(before[0].cost + passed, True, False, before[0])]
        for j, word in enumerate(words):
            paired = before[j].cost + self._distance(arc, word)
            inserted, skipped = row[j].cost + self._gap(word), before[j + 1].cost + passed
            if paired <= inserted and paired <= skipped:
                row.append(Path(paired, True, True, before[j]))
            elif inserted <= skipped:
                row.append(Path(inserted, False, True, row[j]))
            else:
                row.append(Path(skipped, True, False, before[j + 1]))
        return row

    def _merged(self, slots: list[Slot], words: Sequence[TimedWord], count: int) -> list[Slot]:
        """The network of `count` systems with one more aligned to it. Ties go to the earlier system's arc."""
        row = [Path(0, False, False, None)]
        for word in words:
            row.append(Path(row[-1].cost + self._gap(word), False, True, row[-1]))
        for slot in slots:
            arcs = [self._through(arc, words, row) for arc in slot]
            row = arcs[0] if len(arcs) == 1 else [min(paths, key=COST) for paths in zip(*arcs, strict=True)]
        merged: list[Slot] = []
        empty: Slot = [None] * count
        path, old, new = row[-1], reversed(slots), reversed(words)
        while path.before:
            merged.append([*(next(old) if path.took_slot else empty), next(new) if path.took_word else None])
            path = path.before
        return merged[::-1]

    def scores(self, slot: Slot) -> dict[str | None, tuple[float, float]]:
        """Each candidate's score, and the confidence that settles a tie."""
        votes: dict[str | None, list[float]] = defaultdict(list)
        for arc in slot:
            votes[arc.word if arc else None].append(arc.confidence if arc else self.null_confidence)
        total = sum(map(sum, votes.values())) or 1
        found = {}
        for word, values in votes.items():
            joined = {"mean": sum(values) / len(values), "max": max(values), "share": sum(values) / total}
            score = self.alpha * len(values) / len(slot) + (1 - self.alpha) * joined[self.confidence]
            found[word] = score, joined[self.confidence]
        return found

    def vote(self, slot: Slot) -> TimedWord | None:
        """The winner, with its voters' mean times and confidence. A full tie goes to the earlier system."""
        scores = self.scores(slot)
        winner = max(scores, key=scores.__getitem__)
        if winner is None:
            return None
        arcs = [arc[1:] for arc in slot if arc and arc.word == winner]
        return TimedWord(winner, *map(fmean, zip(*arcs, strict=True)))
