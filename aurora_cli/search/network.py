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

    def filler(self, hmms: HmmSet, source: int, name: str, optional: bool) -> int:
        """Adds silence or a pause, if the models have it."""
        if name not in hmms.units:
            return source
        target = self.follow(source, name)
        if optional:
            self.link(source, target)
        return target


def transcript(hmms: HmmSet, words: Sequence[str], free_pauses: bool = False) -> Network:
    """Silence, the words with `sp` between them, silence: the labels of Aurora's training.

    With `free_pauses` it is the word loop held to these words: each silence and pause is optional at no cost.
    """
    network = Network()
    at = network.filler(hmms, 0, SILENCE, optional=free_pauses and bool(words))
    for position, word in enumerate(words, 1):
        at = network.follow(at, word)
        if free_pauses or position < len(words):
            at = network.filler(hmms, at, PAUSE, optional=free_pauses)
    network.filler(hmms, at, SILENCE, optional=free_pauses)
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
