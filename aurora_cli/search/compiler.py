"""Spelling a word network in HMM states, with contexts across words."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import cache
from typing import NamedTuple, TypeVar

import numpy as np

from aurora_cli.errors import AuroraError
from aurora_cli.kernels.search import Trellis, WordGraph, chain
from aurora_cli.models.hmm import NON_WORDS, SILENCE, HmmSet, Unit
from aurora_cli.search.graph import Graph
from aurora_cli.search.network import Link, Network, transcript, transcript_steps

Key = TypeVar("Key", bound=Hashable)
Ends = list[tuple[int, int]]  # (node, transition) of each way into or out of a unit
START, END = -1, -2  # while a graph is built, null nodes count down from -1 and emitting nodes up from 0
MOST_KEPT = 10_000  # chained transcripts; any more are cheap enough to make again, and memory stays flat


class Shape(NamedTuple):
    """A transition matrix's arcs, as positions in the unit and indices into HmmSet.log_transitions."""

    entries: Ends
    exits: Ends
    stay: list[int]  # per state; -1 without a self-loop
    advance: list[int]  # per state, from the one before it
    others: list[tuple[int, int, int]]
    skip: int  # from entry to exit, or -1


def _shape(hmms: HmmSet, topology: int) -> Shape:
    matrix = hmms.transitions[topology]
    size = len(matrix)
    index = np.where(
        matrix > 0, hmms.transition_offsets[topology] + np.arange(size * size).reshape(size, size), -1
    )
    inner = index[1:-1, 1:-1]
    return Shape(
        [(state, t) for state, t in enumerate(index[0, 1:-1].tolist()) if t >= 0],
        [(state, t) for state, t in enumerate(index[1:-1, -1].tolist()) if t >= 0],
        np.diagonal(inner).tolist(),
        [-1, *np.diagonal(inner, 1).tolist()],
        [(i, j, int(inner[i, j])) for i, j in np.argwhere(inner >= 0).tolist() if j not in (i, i + 1)],
        int(index[0, -1]),
    )


def _grouped(items: Iterable[str], key: Callable[[str], Key]) -> dict[Key, list[str]]:
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return groups


class Compiler:
    """Compiles networks for one HMM set. Graphs stay valid for any set of the same structure."""

    def __init__(self, hmms: HmmSet) -> None:
        self.hmms = hmms
        self.shapes = [_shape(hmms, topology) for topology in range(len(hmms.transitions))]
        self.unit = cache(hmms.unit)
        self._transcripts: dict[tuple[Sequence[str], bool], Graph] = {}
        self._word_graphs: dict[tuple[str, bool], WordGraph] = {}

    def compile(self, network: Network) -> Graph:
        return _Builder(self, network).graph()

    def transcript(self, words: tuple[str, ...], free_pauses: bool = False) -> Graph:
        if (words, free_pauses) in self._transcripts:
            return self._transcripts[words, free_pauses]
        steps = transcript_steps(self.hmms, words, free_pauses)
        if self.hmms.has_contexts or not steps:
            graph = self.compile(transcript(self.hmms, words, free_pauses))
        else:
            graph = self._chained(steps)
        if self.hmms.has_contexts or len(self._transcripts) < MOST_KEPT:
            self._transcripts[words, free_pauses] = graph
        return graph

    def _chained(self, steps: list[tuple[str, bool]]) -> Graph:
        """Without contexts a word is spelt alike everywhere, so each is compiled once."""
        for step in steps:
            if step not in self._word_graphs:
                network = Network()
                network.step(0, *step)
                self._word_graphs[step] = WordGraph(_Builder(self, network, bare=True).graph())
        numbers: dict[str, int] = {}
        words = [numbers.setdefault(word, len(numbers)) for word, _ in steps]
        trellis, states, node_states, node_words, sources, targets, grammar, transitions, begins = chain(
            [self._word_graphs[step] for step in steps], words
        )
        return Graph(
            trellis,
            states,
            node_states,
            node_words,
            list(numbers),
            targets,
            grammar,
            transitions,
            begins,
            sources,
        )


class _Builder:
    """Each junction becomes a null node per pair of (phone before it, phone after it).

    A word's first and last phones get a copy per distinct unit among their contexts. Silence and pauses
    are the context `sil`. Without context-dependent units there is a single, empty context; then, if
    `bare`, the first and last junctions are themselves the start and the end.
    """

    def __init__(self, compiler: Compiler, network: Network, bare: bool = False) -> None:
        self.hmms, self.shapes, self.find = compiler.hmms, compiler.shapes, compiler.unit
        self.states: list[int] = []
        self.node_words: list[int] = []
        self.stay: list[int] = []
        self.advance: list[int] = []
        self.arcs: list[
            tuple[int, int, int, int, float]
        ] = []  # source, target, transition, word begun, weight
        self.nulls: dict[Hashable, int] = {"start": START, "end": END}
        if bare:
            self.nulls = {(0, "", ""): START, (network.junctions - 1, "", ""): END}
        self.words: dict[str, int] = {}

        links = [link for link in network.links if link.weight > -np.inf]
        spelt = [
            (link, phones) for link in links if link.word for phones in self.hmms.pronunciations(link.word)
        ]
        empty = [(link, -1) for link in links if not link.word]
        for link, phones in spelt:
            skip = self.shapes[self.hmms.units[phones[0]].topology].skip
            if link.word in NON_WORDS and skip >= 0:
                empty.append((link, skip))
        self._find_contexts(network, spelt, [link for link, _ in empty])

        edge, last = self._context(SILENCE), network.junctions - 1
        if not bare:
            self.arcs += [(START, self._null((0, edge, right)), -1, -1, 0.0) for right in self.rights[0]]
        for link, phones in spelt:
            self._word(link, phones)
        for link, transition in empty:
            for left in self.lefts[link.source]:
                for right in self.rights[link.target]:
                    ends = self._null((link.source, left, right)), self._null((link.target, left, right))
                    self.arcs.append((*ends, transition, -1, link.weight))
        if not bare:
            self.arcs += [(self._null((last, left, edge)), END, -1, -1, 0.0) for left in self.lefts[last]]

    def _context(self, phone: str) -> str:
        return "" if not self.hmms.has_contexts else SILENCE if phone in NON_WORDS else phone

    def _find_contexts(
        self, network: Network, spelt: list[tuple[Link, list[str]]], empty: list[Link]
    ) -> None:
        if not self.hmms.has_contexts:
            self.lefts = self.rights = [[""]] * network.junctions
            return
        lefts: list[set[str]] = [set() for _ in range(network.junctions)]
        rights: list[set[str]] = [set() for _ in range(network.junctions)]
        lefts[0].add(SILENCE)
        rights[-1].add(SILENCE)
        for link, phones in spelt:
            rights[link.source].add(self._context(phones[0]))
            lefts[link.target].add(self._context(phones[-1]))
        while any(lefts[k.source] - lefts[k.target] or rights[k.target] - rights[k.source] for k in empty):
            for link in empty:
                lefts[link.target] |= lefts[link.source]
                rights[link.source] |= rights[link.target]
        self.lefts, self.rights = [sorted(each) for each in lefts], [sorted(each) for each in rights]

    def _null(self, key: Hashable) -> int:
        return self.nulls.setdefault(key, -len(self.nulls) - 1)

    def _unit(self, unit: Unit, word: int) -> tuple[Ends, Ends]:
        shape, first = self.shapes[unit.topology], len(self.states)
        self.states += unit.states
        self.node_words += [word] * len(unit.states)
        self.stay += shape.stay
        self.advance += shape.advance
        self.arcs += [(first + i, first + j, transition, -1, 0.0) for i, j, transition in shape.others]
        return [(first + i, t) for i, t in shape.entries], [(first + i, t) for i, t in shape.exits]

    def _join(self, exits: Ends, entries: list[Ends]) -> None:
        if any(self.hmms.log_transitions[transition] != 0 for ways in entries for _, transition in ways):
            between = self._null(len(self.nulls))
            self.arcs += [(node, between, transition, -1, 0.0) for node, transition in exits]
            self.arcs += [
                (between, node, transition, -1, 0.0) for ways in entries for node, transition in ways
            ]
            return
        for ((target, _),) in entries:  # a certain entry needs no arc of its own
            for node, transition in exits:
                if node == target - 1:
                    self.advance[target] = transition
                else:
                    self.arcs.append((node, target, transition, -1, 0.0))

    def _word(self, link: Link, phones: list[str]) -> None:
        assert link.word
        word, find = self.words.setdefault(link.word, len(self.words)), self.find
        lefts, rights = self.lefts[link.source], self.rights[link.target]
        first, last = self._context(phones[0]), self._context(phones[-1])

        def enter(entries: Ends, group: list[str]) -> None:
            for left in group:
                junction = self._null((link.source, left, first))
                self.arcs += [(junction, node, transition, word, link.weight) for node, transition in entries]

        def leave(exits: Ends, group: list[str]) -> None:
            for right in group:
                junction = self._null((link.target, last, right))
                self.arcs += [(node, junction, transition, -1, 0.0) for node, transition in exits]

        if len(phones) == len(lefts) == len(rights) == 1:
            entries, exits = self._unit(find(lefts[0], phones[0], rights[0]), word)
            enter(entries, lefts)
            leave(exits, rights)
            return
        if len(phones) == 1:
            for before in _grouped(
                lefts, lambda left: tuple(find(left, phones[0], r) for r in rights)
            ).values():
                for unit, after in _grouped(rights, lambda right: find(before[0], phones[0], right)).items():  # noqa: B023
                    entries, exits = self._unit(unit, word)
                    enter(entries, before)
                    leave(exits, after)
            return
        open_exits: Ends = []
        for unit, before in _grouped(lefts, lambda left: find(left, phones[0], phones[1])).items():
            entries, exits = self._unit(unit, word)
            enter(entries, before)
            open_exits += exits
        for position in range(1, len(phones) - 1):
            entries, exits = self._unit(find(*phones[position - 1 : position + 2]), word)
            self._join(open_exits, [entries])
            open_exits = exits
        copies = []
        for unit, after in _grouped(rights, lambda right: find(phones[-2], phones[-1], right)).items():
            entries, exits = self._unit(unit, word)
            leave(exits, after)
            copies.append(entries)
        self._join(open_exits, copies)

    def _null_order(self) -> list[int]:
        """Topological. graphlib would take a third of the time that a transcript's graph needs."""
        waiting = dict.fromkeys(self.nulls.values(), 0)
        following = defaultdict(list)
        for arc in self.arcs:
            if arc[0] < 0 and arc[1] < 0:
                waiting[arc[1]] += 1
                following[arc[0]].append(arc[1])
        order = [node for node, count in waiting.items() if not count]
        for node in order:  # grows while it is walked
            for target in following[node]:
                waiting[target] -= 1
                if not waiting[target]:
                    order.append(target)
        if len(order) < len(waiting):
            raise AuroraError("the word network has a cycle that takes no time")
        return [*(node for node in order if node != END), END]

    def graph(self) -> Graph:
        emitting, nodes = len(self.states), len(self.states) + len(self.nulls)
        if not emitting:
            raise AuroraError("there is nothing to search: no words, and no silence model")
        own = np.arange(emitting, dtype=np.int32)
        number = np.empty(nodes, np.int32)  # negative indices find the null nodes
        number[:emitting], number[self._null_order()] = own, np.arange(emitting, nodes)
        table = np.array(self.arcs)
        table = table[np.argsort(number[table[:, 1].astype(int)], kind="stable")]
        source, target, transition, begins = table[:, :4].T.astype(np.int32)
        runs = np.array(self.stay + self.advance, np.int32)
        sources = np.concatenate([own, own[:1], own[:-1], number[source]])
        targets = np.concatenate([own, own, number[target]])
        node_states = np.array(self.states, np.int32)
        states = np.array(sorted(set(self.states)), np.int32)
        return Graph(
            Trellis(sources, targets, states.searchsorted(node_states).astype(np.int32), nodes),
            states,
            node_states,
            np.array(self.node_words, np.int32),
            list(self.words),
            targets,
            np.concatenate([np.where(runs < 0, -np.inf, 0.0), table[:, 4]]),
            np.concatenate([runs, transition]),
            np.concatenate([np.full(2 * emitting, -1, np.int32), begins]),
            sources,
        )
