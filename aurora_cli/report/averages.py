"""Which cells an average covers, and with what weights."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from aurora_cli.report.results import Condition, Experiment
from aurora_cli.report.uncertainty import average
from aurora_cli.scoring.bootstrap import Estimate

CLEAN = "clean"
SET_WEIGHTS = {"A": 0.4, "B": 0.4, "C": 0.2}
MODE_WEIGHTS = {"wm": 0.4, "mm": 0.35, "hm": 0.25}
LOWEST_SNR, HIGHEST_SNR = 0, 20


class Where(NamedTuple):
    """A choice of cells. Empty `sets` or `noises` mean all; empty `snrs` mean 0 to 20 dB."""

    training: Sequence[str]
    sets: Sequence[str] = ()
    noises: Sequence[str] = ()
    snrs: Sequence[str] = ()
    speakers: str = "all"


def decibels(snr: str) -> float:
    """Infinite for clean speech, and for any other label that is not a number."""
    try:
        return float(snr)
    except ValueError:
        return np.inf


def is_averaged(snr: str) -> bool:
    return LOWEST_SNR <= decibels(snr) <= HIGHEST_SNR


def snrs_of(conditions: Iterable[Condition]) -> list[str]:
    """From clean speech down."""
    return sorted(dict.fromkeys(condition.snr for condition in conditions), key=decibels, reverse=True)


def snr_label(snr: str) -> str:
    return snr if decibels(snr) == np.inf else f"{snr} dB"


def select(experiment: Experiment, where: Where, mode: str) -> dict[str, list[Condition]]:
    """The chosen conditions of one training mode, by test set."""
    return _select(experiment.conditions, experiment.corpus.task, where, mode)


def _select(
    conditions: Sequence[Condition], task: str, where: Where, mode: str
) -> dict[str, list[Condition]]:
    tested = [condition for condition in conditions if condition.training == mode]
    sets: dict[str, list[Condition]] = defaultdict(list)
    for condition in _at_snrs(tested, where.snrs, task):
        # Clean speech that belongs to no one noise heads the column of each.
        if not where.noises or condition.noise in where.noises or (where.snrs and condition.noise == "none"):
            sets[condition.set].append(condition)
    if "A" in sets and "B" not in sets and any(condition.set == "B" for condition in tested):
        # Sets A and B share a channel, so a protocol may list their clean speech once.
        sets["B"] = [condition for condition in sets["A"] if condition.snr == CLEAN]
    return {
        name: chosen for name, chosen in sets.items() if chosen and (not where.sets or name in where.sets)
    }


def _at_snrs(tested: list[Condition], snrs: Sequence[str], task: str) -> list[Condition]:
    if snrs:
        return [condition for condition in tested if condition.snr in snrs]
    inside = [condition for condition in tested if is_averaged(condition.snr)]
    return inside if inside and task != "aurora3" else tested


def weights(experiment: Experiment, where: Where) -> dict[Condition, float]:
    """Each condition's share of the average; empty if one of the training modes has no such cells."""
    return shares(experiment.conditions, experiment.corpus.task, where)


def shares(conditions: Sequence[Condition], task: str, where: Where) -> dict[Condition, float]:
    found: dict[Condition, float] = defaultdict(float)
    for mode in where.training:
        sets = _select(conditions, task, where, mode)
        if not sets:
            return {}
        weighted = task == "aurora2" and sets.keys() <= SET_WEIGHTS.keys()
        set_weights = {name: SET_WEIGHTS[name] if weighted else len(sets[name]) for name in sets}
        for name, chosen in sets.items():
            for condition in chosen:
                share = set_weights[name] / sum(set_weights.values()) / len(chosen)
                found[condition] += share * mode_weight(task, mode)
    total = sum(found.values())
    return {condition: share / total for condition, share in found.items()}


def mode_weight(task: str, mode: str) -> float:
    return MODE_WEIGHTS.get(mode, 1) if task == "aurora3" else 1


def accuracy(experiment: Experiment, system: str, where: Where) -> Estimate | None:
    """The average word accuracy in percent; None if the system lacks any of the cells."""
    chosen, cells = weights(experiment, where), experiment.cells.get(system, {})
    if not chosen or not all(key in cells and where.speakers in cells[key].accuracy for key in chosen):
        return None
    return average(experiment, cells, chosen, where.speakers)


def coverage(experiment: Experiment, mode: str) -> str:
    """In words, what the overall figure of a training mode covers."""
    sets = select(experiment, Where([mode]), mode)
    chosen = [condition for conditions in sets.values() for condition in conditions]
    if len(chosen) == 1:
        return "the one test set"
    text = f"the mean of {len(chosen)} cells"
    if experiment.corpus.task == "aurora3":
        return text
    text += f", set{'s' * (len(sets) > 1)} {', '.join(sets)} at {', '.join(snrs_of(chosen))}"
    text += " dB" if all(decibels(condition.snr) < np.inf for condition in chosen) else ""
    weighted = experiment.corpus.task == "aurora2" and sets.keys() == SET_WEIGHTS.keys()
    return text + (", the sets weighted 40/40/20" if weighted else "")
