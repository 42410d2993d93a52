"""Signal measures beside word accuracy: each method's figures and cost, and whether they predict it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from statistics import fmean
from typing import TYPE_CHECKING

import numpy as np

from aurora_cli.features.denoisers import EXTRA
from aurora_cli.report.audio import Audio
from aurora_cli.report.averages import Where, accuracy, weights
from aurora_cli.report.columns import Entry, column, point, readable
from aurora_cli.report.document import ABSENT, Block, Note, Plot, Table, number, visible
from aurora_cli.report.plots import legend, panels, point_style
from aurora_cli.report.results import Experiment
from aurora_cli.report.settings import record_of
from aurora_cli.scoring.signal_measures import MEASURES

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FEWEST_RANKED = 3
PESQ_TERMS = (
    "PESQ is the ITU's P.862 code, whose owners require a licence for most uses other than evaluating PESQ "
    "itself; see the notice in its package."
)


@dataclass
class Row:
    """One system in one training mode. `cost` is in processor seconds per second of audio."""

    system: str
    mode: str
    accuracy: float
    means: dict[str, float]
    too_short: dict[str, int]
    measured: int
    cost: float | None


def enhanced_systems(experiment: Experiment) -> list[str]:
    return [
        system
        for system, cells in experiment.cells.items()
        if any(cell.audio and cell.audio.enhanced for cell in cells.values())
    ]


def base_of(experiment: Experiment, system: str) -> str:
    """The system without the enhancer."""
    base = experiment.beside.get(system)
    return base if base and base in experiment.cells else experiment.reference


def _cost(audio: Sequence[Audio]) -> float | None:
    records = [record_of(each.enhanced) for each in audio if each.enhanced]
    # Reading finished files says nothing of what making them took.
    timed = [
        each["summary"] for each in records if each and each["config"]["steps"][0]["step"] != "audio-folder"
    ]
    seconds = sum(summary["audio_seconds"] for summary in timed)
    return sum(summary["method_seconds"] for summary in timed) / seconds if seconds else None


def _row(experiment: Experiment, system: str, mode: str) -> Row | None:
    """Measures are averaged over the conditions as the accuracy is."""
    shares, overall = weights(experiment, Where([mode])), accuracy(experiment, system, Where([mode]))
    if overall is None:
        return None
    audio = {key: its for key in shares if (its := experiment.cells[system][key].audio)}
    records = {key: record_of(each.measure) for key, each in audio.items() if each.measure}
    summaries = {key: record["summary"] for key, record in records.items() if record}
    means, too_short = {}, {}
    for name in MEASURES:
        found = {key: summary[name] for key, summary in summaries.items() if name in summary}
        if len(found) < len(shares):
            continue
        too_short[name] = sum(each["too_short"] for each in found.values())
        if known := {key: each["mean"] for key, each in found.items() if each["mean"] is not None}:
            means[name] = fmean(known.values(), [shares[key] for key in known])
    measured = sum(summary["utterances"] for summary in summaries.values())
    return Row(system, mode, float(overall[0]), means, too_short, measured, _cost(list(audio.values())))


def rows_of(experiment: Experiment) -> list[Row]:
    methods = enhanced_systems(experiment)
    shown = {*methods, *(base_of(experiment, system) for system in methods)}
    trials = [(system, mode) for mode in experiment.modes for system in experiment.systems_in(mode)]
    return [row for system, mode in trials if system in shown and (row := _row(experiment, system, mode))]


def _heading(name: str) -> str:
    measure = MEASURES[name]
    return f"{measure.title} ({measure.unit})" if measure.unit else measure.title


def _notes(rows: Sequence[Row], names: Sequence[str]) -> list[str]:
    cost = "Cost: the method's processor time in ms for a second of audio, with resampling but not loading."
    if not names:
        return [f"There are no signal measures, which need noisy speech whose clean version is known. {cost}"]
    fullest = max(rows, key=lambda row: len(row.too_short))
    short = ", ".join(f"{count} for {MEASURES[name].title}" for name, count in fullest.too_short.items())
    notes = [
        f"Measures compare what the front end gets with the clean speech, once the delay is taken out, on a "
        f"fixed sample of {fullest.measured} utterances, the same for every system. "
        f"Too short, and left out: {short}. {cost}"
    ]
    if absent := [measure.title for name, measure in MEASURES.items() if name not in names]:
        notes.append(f"For {' and '.join(absent)}: {EXTRA}")
    if "pesq" in names:
        notes.append(PESQ_TERMS)
    return notes


def _measures_table(experiment: Experiment, rows: Sequence[Row], names: Sequence[str]) -> Table:
    lines = []
    for row in rows:
        line: list[Entry | str] = [row.mode, experiment.label(row.system), point(row.accuracy)]
        for name in names:
            line.append(f"{row.means[name]:.{MEASURES[name].decimals}f}" if name in row.means else ABSENT)
        lines.append([*line, ABSENT if row.cost is None else f"{1000 * row.cost:.1f}"])
    columns = [
        column(title) for title in ("Training", "System", "Accuracy", *map(_heading, names), "Cost (ms/s)")
    ]
    rules = [index for index in range(1, len(rows)) if rows[index].mode != rows[index - 1].mode]
    title = "Word accuracy (%), signal measures and cost"
    return readable(f"{experiment.name}-signal", title, columns, lines, 2, _notes(rows, names), rules)


def rank_correlation(first: Sequence[float], second: Sequence[float]) -> float | None:
    """Spearman's, with ties given their mean rank. None if either never changes."""
    ranks = [np.sign(np.subtract.outer(values, values)).sum(axis=1) for values in (first, second)]
    return float(np.corrcoef(ranks)[0, 1]) if all(each.any() for each in ranks) else None


def _prediction(base: Row, methods: Sequence[Row], name: str) -> list[str]:
    rows = [base, *methods]
    correlation = None
    if len(rows) >= FEWEST_RANKED:
        correlation = rank_correlation([row.means[name] for row in rows], [row.accuracy for row in rows])
    right = sum((row.means[name] > base.means[name]) == (row.accuracy > base.accuracy) for row in methods)
    return [base.mode, MEASURES[name].title, number(correlation, signed=True), f"{right} of {len(methods)}"]


def _prediction_table(experiment: Experiment, rows: Sequence[Row], names: Sequence[str]) -> Table | None:
    """A retrained model changes the accuracy but not the signal, so only methods before one model count."""
    lines = []
    for base in (row for row in rows if row.system == experiment.reference):
        model = experiment.models.get((base.system, base.mode))
        methods: list[Row] = []
        for row in rows:
            # With none or all of the input added back, a system repeats another.
            is_new = all(row.means != other.means for other in (base, *methods))
            if is_new and experiment.models.get((row.system, row.mode)) == model:
                methods.append(row)
        for name in names:
            if len(methods) > 1 and all(name in row.means for row in (base, *methods)):
                lines.append(_prediction(base, methods, name))
    columns = [("Training",), ("Measure",), ("Rank correlation",), ("Direction right",)]
    note = (
        f"Over {experiment.label(experiment.reference)} and the methods that share its model, each audio once. "
        "Direction right: the methods that raise the measure if, and only if, they raise the accuracy. "
        "With so few methods, take both as a description of these, and not as a test."
    )
    title = "Do the signal measures predict word accuracy?"
    return Table(f"{experiment.name}-prediction", title, columns, lines, 2, [note]) if lines else None


def _draw(experiment: Experiment, rows: Sequence[Row], names: Sequence[str], figure: "Figure") -> None:
    modes = list(dict.fromkeys(row.mode for row in rows))
    systems = list(dict.fromkeys(row.system for row in rows))
    grid = iter(panels(figure, len(modes) * len(names), len(names), 2.8, sharey="row"))
    handles = {}
    for mode in modes:
        for name, axes in zip(names, grid, strict=False):
            for row in (row for row in rows if row.mode == mode and name in row.means):
                style = {**point_style(systems.index(row.system)), "linestyle": "none", "markersize": 7}
                (handles[experiment.label(row.system)],) = axes.plot(row.means[name], row.accuracy, **style)
                if row.system == experiment.reference:
                    axes.axhline(row.accuracy, color="0.6", linewidth=0.8, zorder=0)
                    axes.axvline(row.means[name], color="0.6", linewidth=0.8, zorder=0)
            axes.set_xlabel(_heading(name))
            axes.locator_params(nbins=5)
            if name == names[0]:
                axes.set_ylabel(visible(f"Word accuracy (%), {mode} training"))
    legend(figure, handles)


def enhancer_warnings(experiment: Experiment) -> list[Note]:
    """What the enhance steps found, which a run that reuses them would not say again."""
    cells = [cell for each in experiment.cells.values() for cell in each.values()]
    folders = dict.fromkeys(cell.audio.enhanced for cell in cells if cell.audio and cell.audio.enhanced)
    texts = [text for folder in folders for text in record_of(folder).get("summary", {}).get("warnings", ())]
    return [
        Note(f"In {texts.count(text)} of its test conditions, {text}.", warning=True)
        for text in dict.fromkeys(texts)
    ]


def signal_blocks(experiment: Experiment) -> list[Block]:
    """Empty unless the run has an enhancer."""
    rows = rows_of(experiment)
    if not rows:
        return []
    names = [name for name in MEASURES if any(name in row.too_short for row in rows)]
    blocks: list[Block] = [_measures_table(experiment, rows, names)]
    if prediction := _prediction_table(experiment, rows, names):
        blocks.append(prediction)
    if plotted := [name for name in names if any(name in row.means for row in rows)]:
        title = "Word accuracy against each signal measure"
        blocks.append(Plot(f"{experiment.name}-signal", title, partial(_draw, experiment, rows, plotted)))
    return blocks
