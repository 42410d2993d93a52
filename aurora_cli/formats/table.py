"""CSV and TSV tables, as spreadsheets and people save them."""

import csv
import io
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from aurora_cli.errors import AuroraError, some
from aurora_cli.formats.text import read_text

DELIMITERS = "\t,;|"
TITLE_ROWS = 30  # how far down the header may be


@dataclass(frozen=True)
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


def read_table(
    path: Path, required: Sequence[str], optional: Sequence[str] = (), encoding: str | None = None
) -> list[Row]:
    """The rows below the first one that names all `required` columns.

    Rows hold every named column of the file; an `optional` column that it lacks reads as empty.
    """
    text = read_text(path, encoding)
    known = {_bare(name): name.lower() for name in (*required, *optional)}
    delimiter, header_line, header = _find_header(text, path, required)
    columns = [known.get(_bare(cell), cell.lower()) for cell in header]
    repeated = sorted({name for name in columns if name and columns.count(name) > 1})
    if repeated:
        raise AuroraError(f"{path}:{header_line}: more than one column is named {some(repeated)}")
    width = max(index for index, name in enumerate(columns) if name) + 1
    blank = dict.fromkeys([*filter(None, columns), *known.values()], "")
    rows = []
    for line, cells in _records(text, delimiter, path, header_line):
        if line <= header_line or cells == header or _is_comment(cells, width):
            continue
        if any(cells[len(columns) :]):
            raise AuroraError(
                f"{path}:{line}: {len(cells)} cells under {width} columns;"
                f" put quotation marks round a cell that holds {delimiter!r}"
            )
        named = {name: cell for name, cell in zip(columns, cells, strict=False) if name}
        rows.append(Row(line, blank | named))
    return rows


def _bare(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())


def _is_comment(cells: Sequence[str], width: int) -> bool:
    return width > 1 and cells[0].startswith("#") and not any(cells[1:])


def _records(text: str, delimiter: str, path: Path, skip: int = 0) -> Iterator[tuple[int, list[str]]]:
    """Rows that are not blank, after the first `skip` lines."""
    # Padding after a closing quote is harmless, but a strict reader would stop at it.
    text = re.sub(f'(?<=[^"{delimiter}\n ]") +(?=[{delimiter}\n]|$)', "", text)
    lines = islice(io.StringIO(text), skip, None)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=bool(skip))
    line = skip + 1
    try:
        for record in reader:
            cells = [cell.strip() for cell in record]
            if any(cells):
                yield line, cells
            line = skip + reader.line_num + 1
    except csv.Error as error:
        raise AuroraError(f"{path}:{line}: {error}; check this row's quotation marks") from None


def _find_header(text: str, path: Path, required: Sequence[str]) -> tuple[str, int, list[str]]:
    candidates = [
        (delimiter, line, cells)
        for delimiter in DELIMITERS
        for line, cells in islice(_records(text[:100_000], delimiter, path), TITLE_ROWS)
    ]
    if not candidates:
        raise AuroraError(f"{path}: the table is empty")

    def lacking(cells: Sequence[str]) -> list[str]:
        return [name for name in required if _bare(name) not in map(_bare, cells)]

    delimiter, line, cells = min(candidates, key=lambda row: (len(lacking(row[2])), row[1], -len(row[2])))
    if lacking(cells):
        raise AuroraError(
            f"{path}:{line}: no column named {some(lacking(cells))}; the header row must name"
            f" {', '.join(required)}, and this row has: {some([cell[:40] for cell in cells])}"
        )
    return delimiter, line, cells
