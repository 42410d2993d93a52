"""Plain text with aligned columns."""

import textwrap
import unicodedata
from collections.abc import Iterable

from aurora_cli.report.document import Block, Note, Plot, Section, Table, visible

LINE = 110
PROSE = 52
GAP = "  "
LEFT_TO_RIGHT = "\N{LEFT-TO-RIGHT MARK}"


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    spacing = (c for c in text if unicodedata.category(c) not in ("Mn", "Me", "Cf"))
    return sum(1 + (unicodedata.east_asian_width(c) in "WF") for c in spacing)


def _fenced(cell: str) -> str:
    """Between marks if it reads from the right, or a terminal would reverse the cells beside it too."""
    if cell.isascii() or not any(unicodedata.bidirectional(c) in ("R", "AL") for c in cell):
        return cell
    return f"{LEFT_TO_RIGHT}{cell}{LEFT_TO_RIGHT}"


def _wrapped(text: str, width: int = LINE) -> list[str]:
    return textwrap.wrap(visible(text), width, break_on_hyphens=False, break_long_words=False) or [""]


def table(content: Table) -> str:
    *groups, titles = [[(visible(text), span) for text, span in line] for line in content.header()]
    rows = []
    for first, *rest in content.shown_rows():
        first, *more = _wrapped(first, PROSE) if content.prose else [visible(first)]
        rows.append([[first, *map(visible, rest)], *([f"  {text}", *[""] * len(rest)] for text in more)])
    lines = [[text for text, _ in titles], *(line for row in rows for line in row)]
    widths = [max(map(_width, column)) for column in zip(*lines, strict=True)]

    def extent(start: int, span: int) -> int:
        return sum(widths[start : start + span]) + len(GAP) * (span - 1)

    def starts(line: list[tuple[str, int]]) -> Iterable[tuple[str, int, int]]:
        return ((text, sum(span for _, span in line[:k]), span) for k, (text, span) in enumerate(line))

    def aligned(cells: list[str]) -> str:
        pads = [" " * (width - _width(text)) for text, width in zip(cells, widths, strict=True)]
        pairs = enumerate(zip(map(_fenced, cells), pads, strict=True))
        return GAP.join(text + pad if k < content.labels else pad + text for k, (text, pad) in pairs)

    for line in reversed(groups):
        for text, start, span in starts(line):
            widths[start] += max(0, _width(text) - extent(start, span))
    rule = "-" * extent(0, len(widths))
    out = _wrapped(content.title) if content.title else []
    for line in groups:
        out.append(GAP.join(_spanning(text, extent(start, span), span) for text, start, span in starts(line)))
    out += [aligned(lines[0]), rule]
    for index, row in enumerate(rows):
        out += [rule] * (index in content.rules) + [aligned(line) for line in row]
    out += [text for note in content.notes for text in _wrapped(note)]
    return "\n".join(line.rstrip() for line in out)


def _spanning(text: str, width: int, columns: int) -> str:
    text = _fenced(text)
    width += len(text) - _width(text)
    if columns == 1:
        return text.rjust(width)
    return f" {text} ".center(width, "-") if text and width >= len(text) + 4 else text.center(width)


def _block(block: Block, folder: str) -> str:
    if isinstance(block, Table):
        return table(block)
    if isinstance(block, Note):
        return "\n".join(_wrapped(block.text))
    return visible(f"{block.title}: {folder}{block.name}.png") if isinstance(block, Plot) else ""


def text(sections: Iterable[Section], figures: str = "figures/") -> str:
    """`figures` goes before the file name of each plot."""
    parts = []
    for section in sections:
        if section.title:
            parts.append(f"{visible(section.title)}\n{'=' * min(_width(section.title), LINE)}")
        parts += [_block(block, figures) for block in section.blocks]
    return "\n\n".join(filter(None, parts)) + "\n"
