"""One HTML page with no scripts and no outside files."""

from base64 import b64encode
from collections.abc import Mapping, Sequence
from importlib.resources import files
from typing import TYPE_CHECKING

from aurora_cli.report.document import Document, Gallery, Table, visible, warned_once
from aurora_cli.report.render.clips import sound, spectrogram

if TYPE_CHECKING:
    from jinja2 import Template

PAGE_BYTES = 14_500_000  # examples are added up to this size, so that the page can be mailed
GROUP_BYTES = 200  # the most that an example's group adds, beside its name
BLUE, ORANGE = "56 132 214", "232 106 40"


def _error_rate(accuracy: str) -> float:
    try:
        return min(max(1 - float(accuracy) / 100, 0), 1)
    except ValueError:
        return 0


def _shades(texts: Sequence[str], table: Table) -> list[str]:
    """A colour for each figure of a row, or none. Square roots make the small shares show."""
    colour, shares = BLUE, [0.0] * len(texts)
    if table.accuracies:
        colour, shares = ORANGE, list(map(_error_rate, texts))
    elif table.shaded:
        counts = [int(text) if text.isdecimal() else 0 for text in texts]
        shares = [count / max(sum(counts), 1) for count in counts]
    return [f"rgb({colour} / {0.6 * share**0.5:.2f})" if share else "" for share in shares]


def _filled(gallery: Gallery, template: "Template", room: int) -> dict[str, list[str]]:
    """By group, the markup of as many examples as fit in `room` bytes."""
    from markupsafe import Markup, escape

    taken = []
    for example in gallery.examples():
        markup = template.render(example=example, sound=sound, spectrogram=spectrogram)
        room -= len((markup + str(escape(visible(example.group)))).encode(errors="replace")) + GROUP_BYTES
        if room < 0:
            break
        taken.append((example.position, example.group, Markup(markup)))
    groups: dict[str, list[str]] = {}
    for _, group, markup in sorted(taken):
        groups.setdefault(group, []).append(markup)
    return groups


def page(document: Document, drawings: Mapping[str, bytes]) -> str:
    """`drawings` holds each plot's SVG by name."""
    from jinja2 import Environment, StrictUndefined

    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters.update(kind=lambda block: type(block).__name__, shades=_shades, visible=visible)
    whole, example = (
        environment.from_string((files("aurora_cli.report") / "templates" / name).read_text(encoding="utf-8"))
        for name in ("page.html", "example.html")
    )
    images = {name: b64encode(svg).decode() for name, svg in drawings.items()}
    content = {"document": warned_once(document), "images": images}
    text = whole.render(content, galleries={})
    galleries = [block for block in document.blocks() if isinstance(block, Gallery)]
    if not galleries:
        return text
    room = (PAGE_BYTES - len(text.encode(errors="replace"))) // len(galleries)
    return whole.render(content, galleries={each.name: _filled(each, example, room) for each in galleries})
