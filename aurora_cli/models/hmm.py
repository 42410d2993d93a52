"""The HMMs of a recogniser: units, their transitions, and how words are spelt in them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from aurora_cli import limits
from aurora_cli.errors import AuroraError
from aurora_cli.models.stored import Stored
from aurora_cli.types import Array

SILENCE = "sil"  # at the edges of an utterance
PAUSE = "sp"  # between words
NON_WORDS = (SILENCE, PAUSE)


def spoken(words: Iterable[str]) -> tuple[str, ...]:
    return tuple(word for word in words if word not in NON_WORDS)


def context_name(left: str, phone: str, right: str) -> str:
    """The name of a phone's unit in a context; an empty side stands for any. No phone's name has a space."""
    return f"{left} {phone} {right}" if left or right else phone


def left_to_right(stay: Sequence[float]) -> Array:
    """A transition matrix without skips, from each emitting state's probability of staying."""
    matrix = np.zeros((len(stay) + 2, len(stay) + 2))
    matrix[0, 1] = 1
    for state, probability in enumerate(stay, 1):
        matrix[state, state : state + 2] = probability, 1 - probability
    return matrix


@dataclass(frozen=True)
class Unit(Stored):
    """One HMM. `states` index the emission model and `topology` the transition matrices; both may be shared."""

    states: Sequence[int]
    topology: int

    def __post_init__(self) -> None:
        object.__setattr__(self, "states", tuple(map(int, self.states)))


@dataclass(frozen=True, eq=False)
class HmmSet(Stored):
    """Whole words, phones, head-body-tail units and triphones, in one form.

    `lexicon` gives each word's pronunciations as phones; a whole word is its own phone. `units` has an
    HMM for each phone, for `sil`, perhaps for `sp`, and for any phones in context (see `context_name`).
    A transition matrix has a non-emitting entry and exit around the unit's states, as in HTK.
    """

    units: dict[str, Unit]
    transitions: list[Array]
    lexicon: dict[str, list[list[str]]]

    def __post_init__(self) -> None:
        checked = set()
        for name, unit in self.units.items():
            matrix = self.transitions[unit.topology]
            if not 0 < len(unit.states) <= limits.UNIT_STATES or matrix.shape != (len(unit.states) + 2,) * 2:
                raise AuroraError(
                    f"model '{name}' needs 1 to {limits.UNIT_STATES} states and a matrix to match"
                )
            if unit.topology not in checked:
                checked.add(unit.topology)
                _check_transitions(name, matrix)
        if not self.lexicon:
            raise AuroraError("the model has no words")
        for word, pronunciations in self.lexicon.items():
            lacking = [phone for phones in pronunciations for phone in phones if phone not in self.units]
            if lacking or not pronunciations or not all(pronunciations):
                raise AuroraError(
                    f"word '{word}' has an empty pronunciation or phones without a model: {lacking}"
                )

    @cached_property
    def has_contexts(self) -> bool:
        return any(" " in name for name in self.units)

    def unit(self, left: str, phone: str, right: str) -> Unit:
        """The most specific unit that there is for a phone in its context."""
        if self.has_contexts:
            for name in (
                context_name(left, phone, right),
                context_name(left, phone, ""),
                context_name("", phone, right),
            ):
                if name in self.units:
                    return self.units[name]
        return self.units[phone]

    def pronunciations(self, word: str) -> list[list[str]]:
        return [[word]] if word in NON_WORDS else self.lexicon[word]

    @cached_property
    def silence_states(self) -> list[int]:
        return sorted(
            {state for name in NON_WORDS if name in self.units for state in self.units[name].states}
        )

    @cached_property
    def transition_offsets(self) -> list[int]:
        """Where each matrix starts when all are flattened and joined."""
        return np.cumsum([0, *(matrix.size for matrix in self.transitions)]).tolist()

    @cached_property
    def log_transitions(self) -> Array:
        """All matrices flattened and joined, then a 0 that index -1 finds."""
        with np.errstate(divide="ignore"):
            return np.log(np.concatenate([*(matrix.ravel() for matrix in self.transitions), [1.0]]))

    def state_names(self) -> dict[int, str]:
        """`one[2]` for the first emitting state of `one`, as HTK counts."""
        return {
            state: f"{name.strip()}[{position}]"
            for name, unit in reversed(self.units.items())
            for position, state in enumerate(unit.states, 2)
        }


def _check_transitions(name: str, matrix: Array) -> None:
    totals = matrix[:-1].sum(axis=1)
    for row in np.flatnonzero(~(np.abs(totals - 1) < 1e-3)):
        raise AuroraError(f"model '{name}', state {row + 1}: its transitions sum to {totals[row]:.4g}, not 1")
    if matrix.min() < 0 or matrix[:, 0].any():
        raise AuroraError(f"model '{name}' has a negative transition, or one into its entry state")
