"""The files with which HVite searches as we do: models, model list, dictionary and word network."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import product
from pathlib import Path
from typing import NamedTuple

from aurora_cli.formats import mmf
from aurora_cli.formats.htk_strings import quote_if_needed
from aurora_cli.formats.lexicon import write_lexicon
from aurora_cli.formats.text import write_lines
from aurora_cli.models.hmm import NON_WORDS, SILENCE, HmmSet
from aurora_cli.models.htk import htk_name, physical_names, to_mmf
from aurora_cli.models.model import Model
from aurora_cli.search.network import Network

Spelling = tuple[str, ...]  # physical models


class Variant(NamedTuple):
    """Spellings of a word, with the pairs of phones that they allow at the junctions before and after it."""

    spellings: tuple[Spelling, ...]
    before: Iterable[tuple[str, str]]
    after: Iterable[tuple[str, str]]


def write_decoder(folder: Path, model: Model, network: Network, kind: str | None = None) -> None:
    """Writes hmmdefs, hmmlist, dict and wdnet, and the plain lexicon.txt."""
    stored, physical = to_mmf(model, kind), physical_names(model.hmms)
    lattice = _Lattice(model.hmms, network, stored)
    listed = {htk_name(name): known for name, known in physical.items()} | {
        name: name for name in stored.hmms
    }
    mmf.write_mmf(folder / "hmmdefs", stored)
    write_lines(folder / "hmmlist", (_quoted(*dict.fromkeys(pair)) for pair in listed.items()))
    write_lines(folder / "wdnet", lattice.network_lines())
    write_lines(folder / "dict", lattice.dictionary_lines())
    write_lexicon(folder / "lexicon.txt", model.hmms.lexicon)


def _quoted(*names: str) -> str:
    return " ".join(map(quote_if_needed, names))


class _Lattice:
    """A network in HTK's form, with words on nodes.

    HTK lets contexts reach across a pause and we do not, so contexts are expanded here: a junction becomes
    a node per pair of phones round it, and a word becomes a dictionary entry per spelling.
    """

    def __init__(self, hmms: HmmSet, network: Network, stored: mmf.Mmf) -> None:
        self.hmms, self.stored = hmms, stored
        self.models = {hmms.units[name]: known for name, known in physical_names(hmms).items()}
        self.entries: dict[tuple[str, tuple[Spelling, ...]], str] = {}
        self.words: dict[Hashable, str] = {}
        self.arcs: list[tuple[Hashable, Hashable, float]] = []
        spelt = [phones for pronunciations in hmms.lexicon.values() for phones in pronunciations]
        self.edge = edge = self._context(SILENCE)
        self.lefts = sorted({edge, *(self._context(phones[-1]) for phones in spelt)})
        self.rights = sorted({edge, *(self._context(phones[0]) for phones in spelt)})
        self.arcs += [("start", (0, edge, right), 0) for right in self.rights]
        self.arcs += [((network.junctions - 1, left, edge), "end", 0) for left in self.lefts]
        for source, target, word, weight in network.links:
            if weight == -math.inf:
                continue
            if word:
                self._word(source, target, word, weight)
            else:
                pairs = product(self.lefts, self.rights)
                self.arcs += [((source, *pair), (target, *pair), weight) for pair in pairs]

    def _context(self, phone: str) -> str:
        return "" if not self.hmms.has_contexts else SILENCE if phone in NON_WORDS else phone

    def _word(self, source: int, target: int, word: str, weight: float) -> None:
        if word in NON_WORDS and self.hmms.has_contexts:
            model, entering = self._unskippable(word)
            before, after = product(self.lefts, [self.edge]), product([self.edge], self.rights)
            variants = [Variant(((model,),), before, after)]
            weight += entering
        else:
            variants = list(self._variants(word))
        for variant in variants:
            node = len(self.words)
            name = f"{word}#{len(self.entries)}" if self.hmms.has_contexts else word
            self.words[node] = self.entries.setdefault((word, variant.spellings), name)
            self.arcs += [((source, *pair), node, weight) for pair in variant.before]
            self.arcs += [(node, (target, *pair), 0) for pair in variant.after]

    def _variants(self, word: str) -> Iterator[Variant]:
        pronunciations = self.hmms.pronunciations(word)
        if not self.hmms.has_contexts:
            yield Variant(tuple(map(tuple, pronunciations)), [("", "")], [("", "")])
            return
        for phones in pronunciations:
            alike = defaultdict(list)
            for left in self.lefts:
                alike[tuple(self._spelling([left, *phones, right]) for right in self.rights)].append(left)
            for spellings, lefts in alike.items():
                for spelling in dict.fromkeys(spellings):
                    rights = [
                        right for right, own in zip(self.rights, spellings, strict=True) if own == spelling
                    ]
                    yield Variant((spelling,), product(lefts, phones[:1]), product(phones[-1:], rights))

    def _spelling(self, phones: Sequence[str]) -> Spelling:
        return tuple(self.models[self.hmms.unit(*phones[at : at + 3])] for at in range(len(phones) - 2))

    def _unskippable(self, name: str) -> tuple[str, float]:
        """A pause is a context only if it takes time: its model without the skip, and the log weight lost."""
        hmm = self.stored.hmms[name]
        entering = 1 - hmm.transitions[0, -1]
        if entering == 1:
            return name, 0.0
        if entering <= 0:
            return name, -1e6
        transitions = hmm.transitions.copy()
        transitions[0, -1] = 0
        transitions[0] /= entering
        self.stored.hmms[f"{name}_held"] = mmf.Hmm(hmm.states, transitions)
        return f"{name}_held", math.log(entering)

    def _reached(self, start: Hashable, forwards: bool) -> set[Hashable]:
        following = defaultdict(list)
        for source, target, _ in self.arcs:
            following[source if forwards else target].append(target if forwards else source)
        reached, waiting = {start}, [start]
        while waiting:
            new = {*following[waiting.pop()]} - reached
            reached |= new
            waiting += new
        return reached

    def network_lines(self) -> Iterator[str]:
        """Standard lattice format, which allows one start, one end and so no dead ends."""
        live = self._reached("start", True) & self._reached("end", False)
        arcs = [arc for arc in self.arcs if arc[0] in live and arc[1] in live]
        nodes = dict.fromkeys(node for arc in arcs for node in arc[:2])
        numbers = {node: number for number, node in enumerate(nodes)}
        yield f"VERSION=1.0\nN={len(numbers)} L={len(arcs)}"
        for node, number in numbers.items():
            yield f"I={number} W={_quoted(self.words[node]) if node in self.words else '!NULL'}"
        for number, (source, target, weight) in enumerate(arcs):
            yield f"J={number} S={numbers[source]} E={numbers[target]} l={weight:.6f}"

    def dictionary_lines(self) -> Iterator[str]:
        """Silence has an empty output symbol, so HVite prints words alone."""
        for (word, spellings), name in sorted(self.entries.items(), key=lambda item: item[1]):
            output = "" if word in NON_WORDS else word.replace("\\", "\\\\")
            for spelling in spellings:
                yield f"{_quoted(name)} [{output}] {_quoted(*spelling)}"
