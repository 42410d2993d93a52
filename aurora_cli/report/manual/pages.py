"""Finding a page's markers, and replacing what stands between them."""

import re
from collections.abc import Iterator
from pathlib import Path

from aurora_cli.errors import AuroraError
from aurora_cli.formats.yaml_file import parse_yaml
from aurora_cli.report.manual.content import Content, Page
from aurora_cli.report.manual.excerpts import PlotExcerpt, TableExcerpt
from aurora_cli.report.manual.grids import Grid, OneFigure, Papers
from aurora_cli.report.manual.reference import Reference
from aurora_cli.report.manual.runs import Runs
from aurora_cli.stages.record import replace_text

OPENING, END = "<!-- make docs", "<!-- end -->"
# A marker in a code block or a code span is an example.
TOKEN = re.compile(
    rf"^```.*?^```|`[^`\n]*`|{OPENING}:?(?P<request>.*?)-->|(?P<end>{END})", re.DOTALL | re.MULTILINE
)
KINDS: dict[str, type[Content]] = {
    "table": TableExcerpt,
    "plot": PlotExcerpt,
    "grid": Grid,
    "figure": OneFigure,
    "papers": Papers,
    "settings": Reference,
}


def _content(request: str) -> Content:
    raw = parse_yaml(request.strip(), "its YAML")
    kinds = [kind for kind in KINDS if isinstance(raw, dict) and kind in raw]
    if len(kinds) != 1:
        raise AuroraError(f"a marker needs exactly one of these keys: {', '.join(KINDS)}")
    return KINDS[kinds[0]].parse(raw)


def regions(path: Path, text: str) -> Iterator[tuple[str, Content, int, int]]:
    """Each marker's file and line, what it asks for, and the start and end of the text that it governs."""

    def place(match: re.Match[str]) -> str:
        line = text.count("\n", 0, match.start()) + 1
        return f"{path}:{line}"

    markers = (match for match in TOKEN.finditer(text) if match.lastgroup)
    for opening in markers:
        if opening["end"]:
            raise AuroraError(f"{place(opening)}: this {END} has no marker before it")
        closing = next(markers, None)
        if closing is None or not closing["end"]:
            raise AuroraError(f"{place(opening)}: this marker has no {END}")
        try:
            content = _content(opening["request"])
        except AuroraError as error:
            raise AuroraError(f"{place(opening)}: {error}") from None
        yield place(opening), content, opening.end(), closing.start()


def _exact_text(path: Path) -> str:
    """With its marks and line ends, since all but the regions is written back as it was."""
    try:
        return path.read_bytes().decode()
    except UnicodeDecodeError:
        raise AuroraError(f"{path}: not UTF-8; save it so") from None


def rewritten(path: Path, runs: Runs) -> dict[Path, bytes]:
    """The page and its plots as they should be."""
    text, page = _exact_text(path), Page(path.parent, runs)
    line_end = "\r\n" if "\r\n" in text else "\n"
    pieces, done = [], 0
    for place, content, start, end in list(regions(path, text)):
        try:
            made = content.markdown(page)
        except AuroraError as error:
            raise AuroraError(f"{place}: {error}") from None
        region = made if content.inline else f"\n\n{made}\n\n"
        pieces += [text[done:start], region.replace("\n", line_end)]
        done = end
    if not pieces:
        return {}
    return {**page.files, path: "".join([*pieces, text[done:]]).encode()}


def update_page(path: Path, runs: Runs) -> list[Path]:
    """Returns the files that changed. Nothing is written unless all of the page can be made."""
    files = rewritten(path, runs)
    changed = [file for file, data in files.items() if not file.is_file() or file.read_bytes() != data]
    for file in changed:
        file.parent.mkdir(parents=True, exist_ok=True)
        replace_text(file, files[file])
    return changed
