"""Word networks: what may be said, before it is spelt in states."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from aurora_cli.models.hmm import PAUSE, SILENCE, HmmSet
from aurora_cli.types import Array


class Link(NamedTuple):
    source: int
    target: int
    word: str | None
    weight: float


@dataclass
class Network:
    """Junction 0 is the start and the last one the end. Links without a word must form no cycle."""

    junctions: int = 1
    links: list[Link] = field(default_factory=list)

    def junction(self) -> int:
        self.junctions += 1
        return self.junctions - 1

    def link(self, source: int, target: int, word: str | None = None, weight: float = 0.0) -> None:
        self.links.append(Link(source, target, word, weight))

    def follow(self, source: int, word: str, weight: float = 0.0) -> int:
        """Adds `word` after `source`; returns the junction after it."""
        target = self.junction()
        self.link(source, target, word, weight)
        return target

    def step(self, source: int, word: str, optional: bool) -> int:
        """Like `follow`, with a way round the word if it is `optional`."""
        target = self.follow(source, word)
        if optional:
            self.link(source, target)
        return target

    def filler(self, hmms: HmmSet, source: int, name: str, optional: bool) -> int:
        """Adds silence or a pause, if the models have it."""
        return self.step(source, name, optional) if name in hmms.units else source


def transcript_steps(hmms: HmmSet, words: Sequence[str], free_pauses: bool) -> list[tuple[str, bool]]:
    """Each word, silence and pause of `transcript`, and whether it is optional."""
    has_silence, has_pause = SILENCE in hmms.units, PAUSE in hmms.units
    steps = [(SILENCE, free_pauses and bool(words))] if has_silence else []
    for position, word in enumerate(words, 1):
        steps.append((word, False))
        if has_pause and (free_pauses or position < len(words)):
            steps.append((PAUSE, free_pauses))
    if has_silence:
        steps.append((SILENCE, free_pauses))
    return steps


def transcript(hmms: HmmSet, words: Sequence[str], free_pauses: bool = False) -> Network:
    """Silence, the words with `sp` between them, silence: the labels of Aurora's training.

    With `free_pauses` it is the word loop held to these words: each silence and pause is optional at no cost.
    """
    network, at = Network(), 0
    for word, optional in transcript_steps(hmms, words, free_pauses):
        at = network.step(at, word, optional)
    return network


def word_loop(hmms: HmmSet, weights: Array | None = None, penalty: float = 0.0) -> Network:
    """Optional silence, one or more words each with an optional pause, optional silence.

    weights[i, j] is the log weight of the lexicon's word j after word i. The last row is for the
    start and the last column for the end. `penalty` is added once per word.
    """
    words = list(hmms.lexicon)
    weights = np.zeros((len(words) + 1,) * 2) if weights is None else weights
    network = Network()
    opening = network.filler(hmms, 0, SILENCE, optional=True)
    # Words with the same successors share a history, so a unigram loop has one.
    rows = {row.tobytes(): row for row in weights[:-1]}
    ends = {key: network.junction() for key in rows}
    histories = {key: network.filler(hmms, end, PAUSE, optional=True) for key, end in ends.items()}
    if len(rows) == 1 and np.array_equal(weights[-1, :-1], weights[0, :-1]):
        (key,) = rows
        entry = network.junction()
        network.link(opening, entry)
        network.link(histories[key], entry)
        for word, weight in zip(words, weights[0], strict=False):
            network.link(entry, ends[key], word, weight + penalty)
    else:
        for index, word in enumerate(words):
            entry = network.junction()
            network.link(opening, entry, weight=weights[-1, index])
            for key, row in rows.items():
                network.link(histories[key], entry, weight=row[index])
            network.link(entry, ends[weights[index].tobytes()], word, penalty)
    closing = network.junction()
    for key, row in rows.items():
        network.link(histories[key], closing, weight=row[-1])
    network.filler(hmms, closing, SILENCE, optional=True)
    return network
