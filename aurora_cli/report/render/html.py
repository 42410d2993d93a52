"""One HTML page with no scripts and no outside files."""

from base64 import b64encode
from collections.abc import Mapping, Sequence
from importlib.resources import files

from aurora_cli.report.document import Document, visible


def _shades(counts: Sequence[str]) -> list[float]:
    """The square root of each count's share, so that rare confusions show."""
    values = [int(text) if text.isdecimal() else 0 for text in counts]
    return [round(0.6 * (value / max(sum(values), 1)) ** 0.5, 2) for value in values]


def page(document: Document, drawings: Mapping[str, bytes]) -> str:
    """`drawings` holds each plot's SVG by name."""
    from jinja2 import Environment, StrictUndefined

    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters.update(kind=lambda block: type(block).__name__, shades=_shades, visible=visible)
    source = (files("aurora_cli.report") / "templates" / "page.html").read_text(encoding="utf-8")
    images = {name: b64encode(svg).decode() for name, svg in drawings.items()}
    return environment.from_string(source).render(document=document, images=images)
