"""GitHub-flavoured Markdown."""

import re
from collections.abc import Iterable

from aurora_cli.report.document import Document, Note, Plot, Table, visible

# An interval or a bound on p, neither of which Markdown would take for a link or a tag.
FIGURE = re.compile(r"-?[\d.]+ \[-?[\d.]+, -?[\d.]+\]|<[\d.]+")


def escape(text: str) -> str:
    if FIGURE.fullmatch(text):
        return text
    return re.sub(r"[\\`*_\[\]<>|&$~#]", r"\\\g<0>", visible(text))


def _line(cells: Iterable[str]) -> str:
    return f"| {' | '.join(map(escape, cells))} |"


def table(content: Table) -> str:
    rule = "|" + "---|" * content.labels + "--:|" * (len(content.columns) - content.labels)
    grid = "\n".join([_line(content.flat_header()), rule, *map(_line, content.shown_rows())])
    title = [f"**{escape(content.title)}**"] if content.title else []
    return "\n\n".join([*title, grid, *map(escape, content.notes)])


def page(document: Document) -> str:
    parts = [f"# {escape(document.title)}"]
    for section in document.sections:
        parts += [f"## {escape(section.title)}"] if section.title else []
        for block in section.blocks:
            if isinstance(block, Table):
                parts.append(table(block))
            elif isinstance(block, Note):
                parts.append("> " * block.warning + escape(block.text))
            elif isinstance(block, Plot):
                parts.append(f"![{escape(block.title)}](figures/{block.name}.png)")
    return "\n\n".join(parts) + "\n"
