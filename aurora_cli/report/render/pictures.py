"""Plots as image files."""

import io
import warnings
from collections.abc import Iterable
from typing import Any

from aurora_cli.report.document import Plot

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


def images(plot: Plot, suffixes: Iterable[str]) -> dict[str, bytes]:
    from matplotlib import style
    from matplotlib.figure import Figure

    files = {}
    with style.context(["default", STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(layout="constrained")
        plot.draw(figure)
        for suffix in suffixes:
            out = io.BytesIO()
            figure.savefig(out, format=suffix, metadata=UNDATED[suffix])
            figure.set_layout_engine(None)  # laid out once, for all formats
            files[suffix] = out.getvalue()
    return files
