"""A report's tables and plots as a notebook shows them."""

import io
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from typing import TYPE_CHECKING, Any

from aurora_cli.report.document import Plot, Table, visible
from aurora_cli.report.render import terminal

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _number(text: str) -> Any:
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return text or None


def _cells(tag: str, texts: Sequence[str], labels: int) -> str:
    sides = ["left"] * labels + ["right"] * (len(texts) - labels)
    cells = (
        f'<{tag} style="text-align: {side}">{escape(visible(text))}</{tag}>'
        for text, side in zip(texts, sides, strict=True)
    )
    return f"<tr>{''.join(cells)}</tr>"


@dataclass(frozen=True, repr=False)
class ShownTable:
    """Prints as text, and shows as a table in Jupyter."""

    content: Table

    def rows(self) -> list[dict[str, Any]]:
        """Every column of its CSV file, for `pandas.DataFrame`. Figures are numbers, and gaps None."""
        exact = self.content.exact or self.content
        values = ([*row[: exact.labels], *map(_number, row[exact.labels :])] for row in exact.rows)
        return [dict(zip(exact.flat_header(), row, strict=True)) for row in values]

    def __repr__(self) -> str:
        return terminal.table(self.content)

    def _repr_html_(self) -> str:
        table = self.content
        head = _cells("th", table.flat_header(), table.labels)
        body = "".join(_cells("td", row, table.labels) for row in table.shown_rows())
        notes = "".join(f"<p><small>{escape(visible(note))}</small></p>" for note in table.notes)
        title = f"<p><b>{escape(visible(table.title))}</b></p>" if table.title else ""
        # Jupyter would read the text between two dollar signs as mathematics.
        grid = f"<table><thead>{head}</thead><tbody>{body}</tbody></table>"
        return f'<div class="tex2jax_ignore mathjax_ignore">{title}{grid}{notes}</div>'


def drawn(plot: Plot) -> "Figure":
    from matplotlib import style
    from matplotlib.figure import Figure

    from aurora_cli.report.render.pictures import STYLE

    class ShownFigure(Figure):
        def _repr_png_(self) -> bytes:
            """Jupyter shows a bare Figure only once pyplot has been used."""
            image = io.BytesIO()
            self.savefig(image, format="png")
            return image.getvalue()

    with style.context(["default", STYLE]):
        figure = ShownFigure(layout="constrained")
        plot.draw(figure)
        figure.draw_without_rendering()  # ticks take the style that is in force when they are made
    return figure
