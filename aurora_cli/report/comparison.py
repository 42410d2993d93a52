"""The paired comparison of two systems."""

from collections.abc import Iterator
from typing import Any

from aurora_cli.errors import AuroraError, some
from aurora_cli.report.averages import Where, accuracy, coverage, snr_label, snrs_of
from aurora_cli.report.columns import Row, column, point, ranged, ranged_group, readable
from aurora_cli.report.document import ABSENT, Table, significance
from aurora_cli.report.results import Experiment
from aurora_cli.report.tables import groups, sets_of, speaker_groups
from aurora_cli.report.uncertainty import can_be_tested, method_note
from aurora_cli.scoring.bootstrap import Estimate, error_reduction, interval, is_significant, p_value

OVERALL = "Overall"


def check_paired(experiment: Experiment, first: str, second: str) -> None:
    """The two must have been scored on the same utterances, in the cells that both have."""
    shared = experiment.shared_by(first, second)
    names = f"{experiment.label(first)} and {experiment.label(second)}"
    if not shared.conditions:
        raise AuroraError(f"{names} have no test condition and training mode in common")
    for condition in shared.conditions:
        ours, theirs = (shared.cells[name][condition].scores for name in (first, second))
        a, b = (dict(zip(scores.ids, scores.words().tolist(), strict=True)) for scores in (ours, theirs))
        if odd := sorted({name for name, _ in a.items() ^ b.items()}):
            where = f" in {' '.join(condition)}" if condition.set else ""
            raise AuroraError(f"{names} were not scored on the same references{where}: see {some(odd, 5)}")


def _slices(experiment: Experiment, modes: list[str]) -> dict[str, Where]:
    sets, snrs = sets_of(experiment), snrs_of(experiment.conditions)
    return {
        OVERALL: Where(modes),
        **{f"Set {name}": Where(modes, sets=[name]) for name in sets if len(sets) > 1},
        **{snr_label(snr): Where(modes, snrs=[snr]) for snr in snrs if len(snrs) > 1},
        **{f"{kind} speakers": Where(modes, speakers=kind) for kind in speaker_groups(experiment)},
    }


def _pairs(experiment: Experiment, first: str, second: str) -> Iterator[tuple[str, str, Estimate, Estimate]]:
    shared = experiment.shared_by(first, second)
    for group, modes in groups(shared):
        for name, where in _slices(shared, modes).items():
            a, b = accuracy(shared, first, where), accuracy(shared, second, where)
            if a is not None and b is not None:
                yield group, name, a, b


def _is_tested(shared: Experiment, group: str) -> bool:
    return can_be_tested(shared, list(shared.cells), dict(groups(shared))[group])


def _verdict(shared: Experiment, group: str, gain: Estimate) -> str:
    if not _is_tested(shared, group):
        return "no verdict, as the two were trained apart and training luck was not measured"
    if not is_significant(gain):
        return "the difference is not significant"
    return "B is better" if gain[0] > 0 else "A is better"


def comparison_table(experiment: Experiment, first: str, second: str) -> Table:
    """B, the second, against A, on the cells that both have."""
    shared = experiment.shared_by(first, second)
    rows: list[Row] = []
    rules, verdicts = [], []
    for group, name, a, b in _pairs(experiment, first, second):
        gain = b - a
        if name == OVERALL:
            rules += [len(rows)] if rows else []
            verdict = _verdict(shared, group, gain)
            covered = f", {coverage(shared, group)}" if group and group in shared.modes else ""
            verdicts.append(f"Overall{f' ({group}{covered})' if group else ''}: {verdict}.")
        p = significance(gain) if _is_tested(shared, group) else ABSENT
        rows.append([group, name, point(a), point(b), ranged(gain), ranged(error_reduction(b, a)), p])
    columns = [column("Training"), column("Cells"), column("Accuracy", "A"), column("Accuracy", "B")]
    columns += [ranged_group("B - A", "points"), ranged_group("Fewer errors", "%"), column("p")]
    title = f"A: {experiment.label(first)}; B: {experiment.label(second)}"
    skip = 0 if any(shared.modes) else 1
    name = f"{experiment.name}-{second}-against-{first}"
    notes = [*verdicts, method_note(shared)]
    return readable(name, title, columns[skip:], [row[skip:] for row in rows], 2 - skip, notes, rules)


def comparison_records(experiment: Experiment, first: str, second: str) -> list[dict[str, Any]]:
    """The rows of `comparison_table` as JSON data, unrounded."""

    def finite(value: float) -> float | None:
        return float(value) if abs(value) < float("inf") else None

    records, shared = [], experiment.shared_by(first, second)
    for group, name, a, b in _pairs(experiment, first, second):
        record: dict[str, Any] = {"training": group or None, "cells": name}
        for key, estimate in {
            "a": a,
            "b": b,
            "difference": b - a,
            "reduction": error_reduction(b, a),
        }.items():
            record[key] = finite(estimate[0])
            record[f"{key}_interval"] = list(map(finite, interval(estimate)))
        records.append({**record, "p": finite(p_value(b - a)) if _is_tested(shared, group) else None})
    return records
