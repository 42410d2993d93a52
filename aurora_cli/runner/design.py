"""Balanced ways to share out a test: among repeats of training, and into the tenths of a quick run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from aurora_cli.corpora.protocol import Condition, DataSpec
from aurora_cli.report.averages import is_averaged

QUICK_FOLDS = 10


@dataclass(frozen=True)
class Share(DataSpec):
    """Only some of the part's utterances: `subset` is that stage's raw config."""

    subset: Mapping[str, Any] = field(default_factory=dict)


def share_of(spec: DataSpec, **subset: Any) -> Share:
    return Share(spec.part, spec.mixing, subset)


def _rows(conditions: Sequence[Condition]) -> tuple[list[list[int]], int]:
    """The conditions' indices by SNR, and how many of these rows, which come first, the overall figure has."""
    by_snr: dict[str, list[int]] = {}
    for index, condition in enumerate(conditions):
        by_snr.setdefault(condition.snr, []).append(index)
    averaged = [row for snr, row in by_snr.items() if is_averaged(snr)]
    others = [row for snr, row in by_snr.items() if not is_averaged(snr)]
    return averaged + others, len(averaged or others)


def deal(conditions: Sequence[Condition], hands: int) -> list[int]:
    """A hand for each condition, as in a Latin square: each gets its share of every noise and every SNR."""
    rows, averaged = _rows(conditions)
    dealt, start = [0] * len(conditions), 0
    for row in rows:
        for place, index in enumerate(row):
            dealt[index] = (start + place) % hands
        # After whole rounds, the next SNR would give every noise to the same hand again.
        start += len(row) % hands or max(1, hands // averaged)
    return dealt


def probes(conditions: Sequence[Condition]) -> set[int]:
    """The conditions that every repeat decodes: each noise once, and each SNR at least once."""
    rows, averaged = _rows(conditions)
    chosen = {row[0] for row in rows[averaged:]}
    for number, row in enumerate(rows[:averaged]):
        step = min(averaged, len(row))
        chosen.update(row[number % step :: step])
    return chosen


def quick(conditions: Sequence[Condition]) -> list[Condition]:
    """Each with a tenth of its utterances. With under ten conditions it is more, or some would go unheard."""
    rows, averaged = _rows(conditions)
    folds = min(QUICK_FOLDS, sum(map(len, rows[:averaged])))
    if folds == 1 or any(isinstance(condition.data, Share) for condition in conditions):
        return list(conditions)
    return [
        replace(condition, data=share_of(condition.data, folds=folds, fold=fold))
        for condition, fold in zip(conditions, deal(conditions, folds), strict=True)
    ]
