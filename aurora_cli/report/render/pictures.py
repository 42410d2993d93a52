"""Plots as image files."""

import io
import logging
import unicodedata
import warnings
from collections.abc import Iterable
from typing import Any

from aurora_cli.report.document import Plot

log = logging.getLogger(__name__)

FIRST_TO_JOIN_LETTERS = (3, 11)  # the release of matplotlib
STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # a system may be called $(x)
    "svg.fonttype": "none",
    "svg.hashsalt": "aurora",
    "pdf.fonttype": 42,
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "grid.alpha": 0.25,
    "lines.markersize": 4,
    "legend.frameon": False,
    "savefig.dpi": 130,
}
UNDATED: dict[str, Any] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}, "png": None}


def _check_direction(figure: Any, plot: Plot) -> None:
    import matplotlib
    from matplotlib.text import Text

    if matplotlib.__version_info__[:2] < FIRST_TO_JOIN_LETTERS:
        letters = "".join(text.get_text() for text in figure.findobj(Text))
        if any(unicodedata.bidirectional(letter) in ("R", "AL") for letter in letters):
            log.warning("%s: right-to-left labels need matplotlib 3.11 to be right in PNG and PDF", plot.name)


def images(plot: Plot, suffixes: Iterable[str]) -> dict[str, bytes]:
    from matplotlib import style
    from matplotlib.figure import Figure

    files = {}
    with style.context(["default", STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(layout="constrained")
        plot.draw(figure)
        _check_direction(figure, plot)
        for suffix in suffixes:
            out = io.BytesIO()
            figure.savefig(out, format=suffix, metadata=UNDATED[suffix])
            figure.set_layout_engine(None)  # laid out once, for all formats
            files[suffix] = out.getvalue()
    return files
