"""Context-dependent units, cloned from context-free ones: head-body-tail digits and tied triphones."""

import logging
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from pydantic import Field

from aurora_cli.errors import AuroraError
from aurora_cli.models.emission import Posteriors
from aurora_cli.models.gmm import require_gmm
from aurora_cli.models.hmm import NON_WORDS, SILENCE, HmmSet, Unit, context_name
from aurora_cli.models.model import Model
from aurora_cli.options import Options
from aurora_cli.search.graph import Path
from aurora_cli.training.decision_tree import grow_tree, phone_classes
from aurora_cli.training.job import Job
from aurora_cli.training.statistics import Moments
from aurora_cli.training.supervision import Supervision

log = logging.getLogger(__name__)

Triphone = tuple[str, str, str]


def phones_in_context(hmms: HmmSet, path: Path) -> Iterator[tuple[Triphone, int, int]]:
    """Each spoken phone of a context-free alignment, with its neighbours and its frames start:end."""
    phone_of = {unit.states[0]: name for name, unit in hmms.units.items()}
    entered = np.flatnonzero(np.diff(path.nodes, prepend=-1))
    starts: list[tuple[str, int]] = []
    for segment in path.segments:
        if segment.word in NON_WORDS:
            starts.append((SILENCE, segment.start))
        else:
            times = entered[(entered >= segment.start) & (entered < segment.end)].tolist()
            starts += [(phone_of[path.states[t]], t) for t in times if path.states[t] in phone_of]
    padded = [(SILENCE, 0), *starts, (SILENCE, len(path.nodes))]
    for (left, _), (phone, start), (right, end) in zip(padded, padded[1:], padded[2:], strict=False):
        if phone != SILENCE:
            yield (left, phone, right), start, end


def possible_triphones(hmms: HmmSet) -> list[Triphone]:
    """All that any sequence of words and pauses can hold."""
    spellings = [phones for pronunciations in hmms.lexicon.values() for phones in pronunciations]
    lasts, firsts = ({SILENCE, *(phones[end] for phones in spellings)} for end in (-1, 0))
    return sorted(
        {
            (left, phone, right)
            for phones in spellings
            for position, phone in enumerate(phones)
            for left in (phones[position - 1 : position] or lasts)
            for right in (phones[position + 1 : position + 2] or firsts)
        }
    )


def _context_free(model: Model) -> HmmSet:
    if model.hmms.has_contexts:
        raise AuroraError("the model is context-dependent already")
    return model.hmms


def _with_units(model: Model, units: dict[str, Unit], parents: list[int]) -> Model:
    log.info("%d units share %d states", len(units), len(parents))
    emission = require_gmm(model.emission, "cloning for contexts").select(parents)
    return replace(model, hmms=replace(model.hmms, units=units), emission=emission)


class WordEdges(Options):
    """A word's first unit depends on what comes before the word, and its last on what follows.

    A context with fewer than `least_examples` keeps the context-free unit.
    """

    least_examples: int = Field(20, ge=1, description="examples that a context needs for a unit of its own")

    def expand(self, job: Job, supervision: Supervision) -> Model:
        hmms = _context_free(supervision.model)
        spellings = [phones for each in hmms.lexicon.values() for phones in each if len(phones) > 1]
        heads, tails = {phones[0] for phones in spellings}, {phones[-1] for phones in spellings}
        if not heads or heads & tails:
            raise AuroraError("word_edges needs units of the kind head-body-tail")
        seen = Counter(
            (left if phone in heads else "", phone, right if phone in tails else "")
            for path in supervision.best_paths(job)
            if path
            for (left, phone, right), _, _ in phones_in_context(hmms, path)
        )
        units, parents = dict(hmms.units), list(range(supervision.model.emission.num_states))
        for (left, phone, right), count in sorted(seen.items()):
            if (left or right) and count >= self.least_examples:
                base = hmms.units[phone]
                units[context_name(left, phone, right)] = Unit(
                    range(len(parents), len(parents) + len(base.states)), base.topology
                )
                parents += base.states
        return _with_units(supervision.model, units, parents)


class Triphones(Options):
    """Triphones across word boundaries, with states tied by a decision tree per phone state.

    The questions come from clustering the phones, so any language will do. A split must leave `least_frames`
    on both sides and raise the log likelihood by `least_gain`.
    """

    least_frames: float = Field(200, gt=0, description="frames that a split must leave on each side")
    least_gain: float = Field(
        400, ge=0, description="gain in log likelihood, in nats, that a split must bring"
    )

    def expand(self, job: Job, supervision: Supervision) -> Model:
        model, hmms = supervision.model, _context_free(supervision.model)
        floor = require_gmm(model.emission, "state tying").variance_floor
        triphones = possible_triphones(hmms)
        sizes = [len(hmms.units[phone].states) for _, phone, _ in triphones]
        first_row = dict(zip(triphones, np.cumsum([0, *sizes]).tolist(), strict=False))
        moments = Moments.zeros(sum(sizes), len(floor))
        for index, path in enumerate(supervision.best_paths(job)):
            for triphone, start, end in phones_in_context(hmms, path) if path else ():
                assert path
                rows = first_row[triphone] + path.nodes[start:end] - path.nodes[start]
                moments.add(supervision.data.frames(index)[start:end], Posteriors.of_labels(rows))

        table = np.column_stack([moments.counts, moments.sums, moments.squares])
        members: dict[str, list[Triphone]] = {}
        for triphone in triphones:
            members.setdefault(triphone[1], []).append(triphone)
        rows_of = {phone: np.array([first_row[each] for each in group]) for phone, group in members.items()}
        middles = {
            phone: table[rows + len(hmms.units[phone].states) // 2].sum(0) for phone, rows in rows_of.items()
        }
        classes = [{SILENCE}, *phone_classes(middles, floor)]

        parents = list(hmms.silence_states)
        units = {
            name: Unit([parents.index(state) for state in unit.states], unit.topology)
            for name, unit in hmms.units.items()
            if name in NON_WORDS
        }
        for phone, group in members.items():
            base, leaves = hmms.units[phone], []
            answers = np.array(
                [[each[side] in phones for each in group] for side in (0, 2) for phones in classes]
            )
            for position, state in enumerate(base.states):
                leaf = grow_tree(
                    table[rows_of[phone] + position], answers, floor, self.least_frames, self.least_gain
                )
                leaves.append(len(parents) + leaf)
                parents += [state] * (leaf.max() + 1)
            tied = [Unit(states, base.topology) for states in zip(*leaves, strict=True)]
            units[phone] = tied[table[rows_of[phone], 0].argmax()]
            units |= {
                context_name(*each): unit
                for each, unit in zip(group, tied, strict=True)
                if unit != units[phone]
            }
        return _with_units(model, units, parents)
