"""Accuracy against cost, with each point named."""

from collections.abc import Sequence
from itertools import product
from typing import TYPE_CHECKING, NamedTuple

from aurora_cli.report.document import visible

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

FONT = 8
RISES = (0, 7, -7, 14, -14, 22, -22, 31, -31, 42, -42)  # points above a marker at which its name is tried


class Point(NamedTuple):
    name: str
    cost: float
    accuracy: float
    low: float
    high: float


def _frontier(points: Sequence[Point]) -> list[Point]:
    """Those that no cheaper system matches, by rising cost."""
    best: list[Point] = []
    for point in sorted(points, key=lambda point: (point.cost, -point.accuracy)):
        if not best or point.accuracy > best[-1].accuracy:
            best.append(point)
    return best


def _name_points(figure: "Figure", axes: "Axes", points: Sequence[Point]) -> None:
    """Each name takes the nearest place where it covers no marker and no other name."""
    from matplotlib.transforms import Bbox

    figure.draw_without_rendering()
    figure.set_layout_engine(None)
    unit = figure.dpi / 72
    centres = axes.transData.transform([(point.cost, point.accuracy) for point in points])
    taken = [Bbox.from_bounds(x - 3 * unit, y - 3 * unit, 6 * unit, 6 * unit) for x, y in centres]
    for point, (x, y) in zip(points, centres, strict=True):
        place = point.cost, point.accuracy
        probe = axes.text(*place, visible(point.name), fontsize=FONT)
        width = probe.get_window_extent().width
        probe.remove()
        boxes = {
            (side, rise): Bbox.from_bounds(
                x + side * 6 * unit - width * (side < 0), y + (rise - FONT / 2) * unit, width, FONT * unit
            )
            for rise, side in product(RISES, (1, -1))
        }
        clashes = {
            key: box.count_overlaps(taken) + 9 * (axes.bbox.count_contains(box.corners()) < 4)
            for key, box in boxes.items()
        }
        side, rise = min(clashes, key=clashes.__getitem__)
        taken.append(boxes[side, rise])
        leader = {
            "arrowstyle": "-",
            "color": "grey",
            "linewidth": 0.5,
            "relpos": (side < 0, 0.5),
            "shrinkA": 0,
        }
        axes.annotate(
            visible(point.name),
            place,
            (side * 6, rise),
            textcoords="offset points",
            ha="left" if side > 0 else "right",
            va="center",
            fontsize=FONT,
            arrowprops=leader if abs(rise) > FONT else None,
        )


def draw_scatter(points: Sequence[Point], title: str, figure: "Figure") -> None:
    from matplotlib.ticker import LogLocator, NullFormatter

    figure.set_size_inches(8, 5.2)
    axes = figure.subplots()
    _, costs, accuracies, lows, highs = zip(*points, strict=True)
    axes.vlines(costs, lows, highs, color="C0", alpha=0.35, linewidth=1, label="95% interval")
    _, *steps = zip(*_frontier(points), strict=True)
    axes.step(*steps[:2], where="post", color="C1", alpha=0.45, linewidth=1, label="Best for its cost")
    axes.plot(costs, accuracies, "o", color="C0")
    axes.set(xscale="log", xlim=(min(costs) / 1.6, max(costs) * 1.8), title=visible(title))
    axes.set(xlabel="Processor time per frame (µs)", ylabel="Overall word accuracy (%)")
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter(NullFormatter())
    figure.legend(loc="outside lower right", ncols=2)
    _name_points(figure, axes, points)
