"""CSV and TSV tables, as spreadsheets and people save them."""

import csv
import logging
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

from aurora_cli.errors import AuroraError, some
from aurora_cli.formats.text import read_text

log = logging.getLogger(__name__)

DELIMITERS = "\t,;|"
TITLE_ROWS = 30  # how far down the header may be
QUOTED = re.compile(r'"((?:[^"]|"")*)"')

Headings = Mapping[str, Sequence[str]]


@dataclass(frozen=True, slots=True)
class Row(Mapping[str, str]):
    """Trimmed cells by lower-case column name, and the line of the file where the row starts."""

    line: int
    cells: Mapping[str, str]

    def __getitem__(self, column: str) -> str:
        return self.cells[column]

    def __iter__(self) -> Iterator[str]:
        return iter(self.cells)

    def __len__(self) -> int:
        return len(self.cells)


@dataclass
class Notes:
    """Messages kept for later, by readers that run while a recipe is planned and again when it is run."""

    messages: list[tuple[int, str]] = field(default_factory=list)

    def info(self, message: str) -> None:
        self.messages.append((logging.INFO, message))

    def warning(self, message: str) -> None:
        self.messages.append((logging.WARNING, message))

    def log(self) -> None:
        for level, message in dict.fromkeys(self.messages):
            log.log(level, "%s", message)


@dataclass(frozen=True)
class Sheet:
    """`headings` has the file's own heading for each of the wanted columns that it has."""

    rows: list[Row]
    headings: Mapping[str, str]


def read_table(
    path: Path, required: Sequence[str], optional: Sequence[str] = (), encoding: str | None = None
) -> list[Row]:
    """The rows below the first one that names all `required` columns.

    Rows hold every named column of the file; an `optional` column that it lacks reads as empty.
    """
    notes = Notes()
    sheet = read_sheet(
        path, {name.lower(): [name] for name in (*required, *optional)}, required, notes, encoding
    )
    notes.log()
    return sheet.rows


def read_sheet(
    path: Path, wanted: Headings, required: Sequence[str], notes: Notes, encoding: str | None = None
) -> Sheet:
    """As `read_table`, where each `wanted` column is the first of its headings that the file has."""
    lines = read_text(path, encoding).split("\n")
    delimiter, header_line, header = _find_header(lines, path, wanted, [name.lower() for name in required])
    places = _places(header, wanted)
    columns = _column_names(header, wanted, places, f"{path}:{header_line}")
    width = max(index for index, name in enumerate(columns) if name) + 1
    blank = dict.fromkeys([*filter(None, columns), *wanted], "")
    above = (_loose_cells(line, delimiter) for line in lines[: header_line - 1])
    skipped = [
        number for number, cells in enumerate(above, 1) if sum(map(bool, cells)) >= max(2, len(required))
    ]
    rows, comments = [], []
    for line, cells in _Records(lines, delimiter, width, path, notes).after(header_line):
        if width > 1 and cells[0].startswith(("#", "```")) and not any(cells[1:]):
            comments.append(line)
        elif any(cells[len(columns) :]):
            raise AuroraError(
                f"{path}:{line}: {len(cells)} cells under {width} columns;"
                f" put quotation marks round a cell that holds {delimiter!r}"
            )
        elif cells != header:
            named = {name: cell for name, cell in zip(columns, cells, strict=False) if name}
            rows.append(Row(line, blank | named))
    if skipped:
        notes.warning(f"{path}: not read, being above the header: {on_lines(skipped)}")
    if comments:
        notes.info(f"{path}: taken as comments: {on_lines(comments)}")
    return Sheet(rows, {name: header[place] for name, place in places.items()})


def on_lines(numbers: Sequence[int]) -> str:
    return f"line{'s' * (len(numbers) > 1)} {some([str(number) for number in numbers], 5)}"


def _bare(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower()) or name


def _places(header: Sequence[str], wanted: Headings) -> dict[str, int]:
    """Where the wanted columns are. Those with one possible heading choose first."""
    bare = [_bare(cell) for cell in header]
    places: dict[str, int] = {}
    for name in sorted(wanted, key=lambda name: len(wanted[name]) > 1):
        found = [bare.index(heading) for heading in map(_bare, wanted[name]) if heading in bare]
        if free := [place for place in found if place not in places.values()]:
            places[name] = free[0]
    return places


def _column_names(
    header: Sequence[str], wanted: Headings, places: Mapping[str, int], where: str
) -> list[str]:
    """A column that has the name of a wanted one, but was not chosen for it, becomes `table_NAME`."""
    chosen = {_bare(header[place]): name for name, place in places.items()}
    columns = []
    for cell in header:
        own = f"table_{cell.lower()}" if cell.lower() in wanted else cell.lower()
        columns.append(chosen.get(_bare(cell), own))
    if repeated := sorted({name for name in columns if name and columns.count(name) > 1}):
        raise AuroraError(f"{where}: more than one column is named {some(repeated)}")
    return columns


class _Records:
    """Splits lines into cells. A quotation mark may enclose a cell, but never swallows a row."""

    def __init__(self, lines: Sequence[str], delimiter: str, width: int, path: Path, notes: Notes) -> None:
        self.lines, self.delimiter, self.width, self.path, self.notes = lines, delimiter, width, path, notes
        # Padding after a closing quote is harmless, but a strict reader would stop at it.
        self.padding = re.compile(f'(?<=[^"{delimiter} ]") +(?=[{delimiter}]|$)')

    def after(self, index: int) -> Iterator[tuple[int, list[str]]]:
        """The rows that are not blank, after the first `index` lines, each with its line's number."""
        literal, joined = [], []
        while index < len(self.lines):
            cells, count = self.lines[index].split(self.delimiter), 1
            if '"' in self.lines[index]:
                if quoted := self._quoted(index):
                    cells, count = quoted
                else:
                    cells = [_unquoted(cell.strip()) for cell in cells]
                    literal.append(index + 1)
            if count > 1:
                joined.append(index + 1)
            cells = [cell.strip() for cell in cells]
            if any(cells):
                yield index + 1, cells
            index += count
        if literal:
            self.notes.warning(
                f"{self.path}: quotation marks that enclose no cell are kept as text, on {on_lines(literal)}"
            )
        if joined:
            self.notes.warning(
                f"{self.path}: a quoted cell runs on into the next line, and all of it is one row, "
                f"on {on_lines(joined)}"
            )

    def _quoted(self, index: int) -> tuple[list[str], int] | None:
        """The cells of the row that starts there, and its number of lines; None if its marks are text."""
        following = (self.padding.sub("", self.lines[at]) + "\n" for at in range(index, len(self.lines)))
        reader = csv.reader(following, delimiter=self.delimiter, skipinitialspace=True, strict=True)
        tabs = self.delimiter == "\t"
        try:
            cells = next(reader)
        except csv.Error as error:
            if tabs:
                return None
            raise AuroraError(f"{self.path}:{index + 1}: {error}; check this row's quotation marks") from None
        spanned = [line for line in self.lines[index : index + reader.line_num] if line.strip()]
        whole_rows = all(line.count(self.delimiter) + 1 == self.width for line in spanned)
        if len(spanned) > 1:
            swallows = whole_rows or (tabs and any("\t" in cell and "\n" in cell for cell in cells))
        else:
            swallows = tabs and whole_rows and len(cells) < self.width
        return None if swallows else (cells, reader.line_num)


def _unquoted(cell: str) -> str:
    match = QUOTED.fullmatch(cell)
    return match[1].replace('""', '"') if match else cell


def _loose_cells(line: str, delimiter: str) -> list[str]:
    cells = next(csv.reader([line[:100_000]], delimiter=delimiter, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


def _find_header(
    lines: Sequence[str], path: Path, wanted: Headings, required: Sequence[str]
) -> tuple[str, int, list[str]]:
    filled = ((number, line) for number, line in enumerate(lines, 1) if line.strip(f' "{DELIMITERS}'))
    candidates = [
        (delimiter, number, _loose_cells(line, delimiter))
        for number, line in islice(filled, TITLE_ROWS)
        for delimiter in DELIMITERS
    ]
    if not candidates:
        raise AuroraError(f"{path}: the table is empty")

    def rank(candidate: tuple[str, int, list[str]]) -> tuple[int, int, int]:
        _, number, cells = candidate
        return len(set(required) - _places(cells, wanted).keys()), number, -len(cells)

    delimiter, number, cells = min(candidates, key=rank)
    if lacking := [wanted[name][0] for name in required if name not in _places(cells, wanted)]:
        raise AuroraError(
            f"{path}:{number}: no column named {some(lacking)}; the header row must name"
            f" {', '.join(wanted[name][0] for name in required)},"
            f" and this row has: {some([cell[:40] for cell in cells])}"
        )
    return delimiter, number, cells
