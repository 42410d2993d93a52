"""The plots that every run has, and the drawing helpers that papers' figures share."""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from math import ceil, nan
from typing import TYPE_CHECKING, Any

from aurora_cli.report.averages import Where, accuracy, snrs_of
from aurora_cli.report.document import Plot, visible
from aurora_cli.report.results import Experiment, read_if_present

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MARKERS = "osD^vP"
LINES = ("-", "--", ":", "-.")
Curves = dict[str, dict[str, list[tuple[int, float]]]]  # by figure, then by system: (pass, value)


def panels(figure: "Figure", count: int, across: int = 2, height: float = 3.2, **shared: Any) -> list["Axes"]:
    across = min(count, across)
    down = ceil(count / across)
    figure.set_size_inches(min(10.5, 3 + 3.6 * across), 0.3 + height * down)
    axes = list(figure.subplots(down, across, squeeze=False, **shared).flat)
    for spare in axes[count:]:
        spare.remove()
    return axes[:count]


def line_style(index: int) -> dict[str, Any]:
    return {"color": f"C{index % 10}", "linestyle": LINES[index // 10 % len(LINES)]}


def point_style(index: int) -> dict[str, Any]:
    return {**line_style(index), "marker": MARKERS[index % len(MARKERS)]}


def legend(figure: "Figure", handles: dict[str, Any]) -> None:
    # Matplotlib hides a label that starts with an underscore.
    labels = [f" {visible(label)}" for label in handles]
    figure.legend(list(handles.values()), labels, loc="outside right upper", ncols=ceil(len(labels) / 18))


def accuracy_by_snr(experiment: Experiment) -> Plot | None:
    snrs = snrs_of(experiment.conditions)
    if len(snrs) < 2:
        return None

    def draw(figure: "Figure") -> None:
        handles = {}
        modes = experiment.modes
        for axes, mode in zip(panels(figure, len(modes), 3, 3.5, sharey=True), modes, strict=True):
            for system in experiment.systems_in(mode):
                own = experiment.shared_by(system)
                values = (accuracy(own, system, Where([mode], snrs=[snr])) for snr in snrs)
                points = [nan if value is None else value[0] for value in values]
                style = point_style(list(experiment.cells).index(system))
                (handles[experiment.label(system)],) = axes.plot(points, **style)
            axes.set_xticks(range(len(snrs)), list(map(visible, snrs)))
            axes.set(title=visible(f"{mode} training"), xlabel="SNR (dB)")
        figure.axes[0].set_ylabel("Word accuracy (%)")
        legend(figure, handles)

    return Plot(f"{experiment.name}-snr", "Accuracy against SNR", draw)


def _changes(points: Sequence[tuple[int, float]]) -> bool:
    return len({value for _, value in points}) > 1


def _curves(experiment: Experiment, mode: str) -> Curves:
    """A model that several systems share is drawn once, under the first one's name."""
    curves: Curves = defaultdict(lambda: defaultdict(list))
    drawn = set()
    for (system, training), folder in experiment.models.items():
        if training != mode or folder in drawn:
            continue
        drawn.add(folder)
        for index, row in enumerate(read_if_present(folder / "history.json") or (), 1):
            for name, value in row.items():
                if isinstance(value, float):
                    curves[name][system].append((index, value))
    return {name: lines for name, lines in curves.items() if any(map(_changes, lines.values()))}


def _draw_curves(experiment: Experiment, curves: Curves, order: Sequence[str], figure: "Figure") -> None:
    handles = {}
    for axes, (name, lines) in zip(panels(figure, len(curves), 3, 2.6), curves.items(), strict=True):
        for system, points in lines.items():
            style = line_style(order.index(system))
            (handles[experiment.label(system)],) = axes.plot(*zip(*points, strict=True), marker=".", **style)
        axes.set(title=visible(name.replace("_", " ")), xlabel="Pass")
        axes.locator_params("x", integer=True, nbins=5)
        axes.locator_params("y", nbins=4)
    legend(figure, handles)


def training_curves(experiment: Experiment) -> list[Plot]:
    order = list(dict.fromkeys([*experiment.cells, *(system for system, _ in experiment.models)]))
    return [
        Plot(
            f"{experiment.name}-training-{mode}",
            f"{mode} training",
            partial(_draw_curves, experiment, curves, order),
        )
        for mode in experiment.modes
        if (curves := _curves(experiment, mode))
    ]
