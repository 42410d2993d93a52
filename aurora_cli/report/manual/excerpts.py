"""A table or plot of a run's report, or of the leaderboard of several runs."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from math import ceil
from pathlib import Path
from typing import Self, TypeVar

from pydantic import Field, model_validator

from aurora_cli.errors import AuroraError, suggestion
from aurora_cli.report.document import Note, Plot, Section, Table
from aurora_cli.report.manual.content import Content, Page
from aurora_cli.report.manual.runs import Lacking
from aurora_cli.report.render import markdown, pictures
from aurora_cli.report.section import Names

WIDEST = 9  # columns; a wider table is dealt into several
FIGURES_IN_A_PIECE = 6

Wanted = TypeVar("Wanted", Table, Plot)


class Excerpt(Content):
    run: str = Field("", description="The run whose report has it.")
    leaderboard: Names = Field((), description="Or the runs whose leaderboard has it.")
    quick: bool = Field(False, description="Whether a quick run will do.")
    dev: bool = Field(False, description="Whether the run is on the dev set.")

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if bool(self.run) == bool(self.leaderboard):
            raise ValueError("give either `run` or `leaderboard`")
        return self

    def find(self, page: Page, kind: type[Wanted], name: str) -> tuple[Section, Wanted]:
        if self.run:
            document = page.runs.report(self.run, self.quick, self.dev)
        else:
            document = page.runs.leaderboard(self.leaderboard, self.quick, self.dev)
        found = {
            block.name: (section, block)
            for section in document.sections
            for block in section.blocks
            if isinstance(block, kind)
        }
        if name not in found:
            source = self.run or "the leaderboard"
            raise Lacking(
                f"{source} has no {kind.__name__.lower()} '{name}'; {suggestion(name, list(found))}"
            )
        return found[name]


def _place(table: Table, title: str) -> int:
    header = table.flat_header()
    if title not in header:
        raise AuroraError(f"{table.name} has no column '{title}'; {suggestion(title, header)}")
    return header.index(title)


def _with_columns(table: Table, places: Sequence[int]) -> Table:
    return replace(
        table,
        columns=[table.columns[place] for place in places],
        rows=[[row[place] for place in places] for row in table.rows],
        labels=sum(place < table.labels for place in places),
    )


def _with_rows(table: Table, title: str, texts: Sequence[str]) -> Table:
    place = _place(table, title)
    present = list(dict.fromkeys(row[place] for row in table.rows))
    for text in texts:
        if text not in present:
            raise Lacking(f"{table.name} has no row with {title} '{text}'; {suggestion(text, present)}")
    return replace(table, rows=[row for row in table.rows if row[place] in texts])


def _pieces(table: Table) -> Iterator[Table]:
    """Narrow tables with the same labels. Columns under one heading stay together."""
    if len(table.columns) <= WIDEST:
        yield table
        return
    groups: dict[str, list[int]] = {}
    for place in range(table.labels, len(table.columns)):
        groups.setdefault(table.columns[place][0], []).append(place)
    figures = len(table.columns) - table.labels
    even_share = ceil(figures / ceil(figures / FIGURES_IN_A_PIECE))
    pieces: list[list[int]] = [[]]
    for places in groups.values():
        if pieces[-1] and len(pieces[-1]) + len(places) > even_share:
            pieces.append([])
        pieces[-1] += places
    for places in pieces:
        yield _with_columns(table, [*range(table.labels), *places])


class TableExcerpt(Excerpt):
    table: str = Field(description="Its name, as in the report's tables/ folder.")
    columns: Names = Field((), description="The titles of the columns to keep; all by default.")
    rows: Mapping[str, Names] = Field({}, description="For a column's title, the texts of the rows to keep.")
    title: bool = Field(False, description="Whether its title stands above it.")
    notes: bool = Field(True, description="Whether its notes and the corpus's caveats stand below it.")

    def markdown(self, page: Page) -> str:
        section, table = self.find(page, Table, self.table)
        for title, texts in self.rows.items():
            table = _with_rows(table, title, texts)
        if self.columns:
            table = _with_columns(table, sorted(_place(table, title) for title in self.columns))
        parts = [markdown.table(replace(piece, title="", notes=())) for piece in _pieces(table)]
        if self.title:
            parts.insert(0, f"**{markdown.escape(table.title or section.title)}**")
        caveats = [block.text for block in section.blocks if isinstance(block, Note) and block.warning]
        if self.notes and (notes := [*caveats, *table.notes]):
            parts.append(markdown.escape(" ".join(notes)))
        return "\n\n".join(parts)


class PlotExcerpt(Excerpt):
    plot: str = Field(description="Its name, as in the report's figures/ folder.")
    file: str = Field(
        pattern=r"^[\w./-]+\.(png|svg)$", description="The image to write, from the page's folder."
    )
    text: str = Field("", description="What it shows, for those who cannot see it; by default its title.")

    def markdown(self, page: Page) -> str:
        _, plot = self.find(page, Plot, self.plot)
        path = Path(os.path.normpath(page.folder / self.file))
        (page.files[path],) = pictures.images(plot, [path.suffix[1:]]).values()
        return f"![{markdown.escape(self.text or plot.title)}]({self.file})"
