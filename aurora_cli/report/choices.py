"""The settings that a run chose on dev, and the curves behind them."""

import json
from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from aurora_cli.report.columns import Row, column, point, readable
from aurora_cli.report.document import ABSENT, Note, Plot, Table, number, visible
from aurora_cli.report.plots import legend, line_style, panels
from aurora_cli.report.results import Experiment

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SHOWN_POINTS = 12.0  # of accuracy below the poorest peak; the ends of a penalty's curve fall far lower

Tuned = tuple[Mapping[str, Any], Mapping[str, Any]]  # a system's choice in run.json, and one setting of it


def _text(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:g}"
    return value if isinstance(value, str) else json.dumps(value)


def _tuned(experiment: Experiment) -> list[Tuned]:
    modes = list(dict.fromkeys([*experiment.modes, *(choice["training"] for choice in experiment.choices)]))
    ordered = sorted(experiment.choices, key=lambda choice: modes.index(choice["training"]))
    return [(choice, setting) for choice in ordered for setting in choice["settings"]]


def _label(experiment: Experiment, choice: Mapping[str, Any]) -> str:
    """A system has several choices in one training mode if its languages are tuned apart."""
    same = [
        c
        for c in experiment.choices
        if (c["system"], c["training"]) == (choice["system"], choice["training"])
    ]
    return choice["label"] + (f", on {choice['data']}" if len(same) > 1 else "")


def choices_table(experiment: Experiment) -> Table | None:
    rows: list[Row] = []
    for choice, setting in _tuned(experiment):
        values, label = [_text(value) for value, _ in setting["curve"]], _label(experiment, choice)
        tried = ", ".join(values) if len(values) <= 6 else f"{len(values)} from {values[0]} to {values[-1]}"
        figures: Row = [
            _text(setting["chosen"]),
            point(choice["accuracy"]),
            tried,
            "yes" if setting["edge"] else ABSENT,
        ]
        rows.append([choice["training"], label, setting["key"], *figures])
    if not rows:
        return None
    columns = [
        column(name)
        for name in ("Training", "System", "Setting", "Chosen", "Dev accuracy", "Tried", "At edge")
    ]
    sources = ", ".join(dict.fromkeys(choice["data"] for choice in experiment.choices))
    notes = [f"Chosen on {sources}, with the first training of each model."]
    if experiment.split == "dev":
        notes.append("The run's figures are from the same data, so tuning flatters them.")
    return readable(f"{experiment.name}-choices", "Settings chosen", columns, rows, 3, notes)


def edge_warning(experiment: Experiment) -> Note | None:
    edges = [
        f"{setting['key']} of {_label(experiment, choice)} ({choice['training']})"
        for choice, setting in _tuned(experiment)
        if setting["edge"]
    ]
    if not edges:
        return None
    return Note(
        f"At the edge of its range, so a better value may lie beyond: {'; '.join(edges)}.", warning=True
    )


def curves_table(experiment: Experiment) -> Table | None:
    rows = [
        [choice["training"], _label(experiment, choice), setting["key"], _text(value), number(accuracy)]
        for choice, setting in _tuned(experiment)
        for value, accuracy in setting["curve"]
    ]
    columns = [(name,) for name in ("Training", "System", "Setting", "Value", "Dev accuracy")]
    return Table(f"{experiment.name}-dev-curves", "Dev curves", columns, rows, 4) if rows else None


def _draw(
    experiment: Experiment, groups: Mapping[tuple[str, str], Sequence[Tuned]], figure: "Figure"
) -> None:
    handles: dict[str, Any] = {}
    labels = list(dict.fromkeys(_label(experiment, choice) for choice in experiment.choices))
    for axes, ((key, mode), members) in zip(panels(figure, len(groups), 2, 2.8), groups.items(), strict=True):
        values = [value for _, setting in members for value, _ in setting["curve"]]
        if all(type(value) in (int, float) for value in values):
            values.sort()
        places = list(dict.fromkeys(map(_text, values)))
        for choice, setting in members:
            label = _label(experiment, choice)
            style, curve = line_style(labels.index(label)), setting["curve"]
            (handles[label],) = axes.plot(
                [places.index(_text(v)) for v, _ in curve], [a for _, a in curve], **style
            )
            axes.plot(places.index(_text(setting["chosen"])), choice["accuracy"], marker="o", **style)
        peaks, every = [choice["accuracy"] for choice, _ in members], 1 + len(places) // 9
        axes.set_ylim(
            max(axes.get_ylim()[0], min(peaks) - SHOWN_POINTS), min(axes.get_ylim()[1], max(peaks) + 2)
        )
        axes.set_xticks(range(0, len(places), every), [visible(text) for text in places[::every]])
        axes.set(title=visible(f"{mode} training"), xlabel=visible(key), ylabel="Dev accuracy (%)")
    legend(figure, handles)


def curves_plot(experiment: Experiment) -> Plot | None:
    groups: dict[tuple[str, str], list[Tuned]] = {}
    for choice, setting in sorted(_tuned(experiment), key=lambda pair: pair[1]["key"]):
        groups.setdefault((setting["key"], choice["training"]), []).append((choice, setting))
    title = "Dev accuracy against each tuned setting; a dot marks the choice"
    return (
        Plot(f"{experiment.name}-dev-curves", title, partial(_draw, experiment, groups)) if groups else None
    )
