"""Tables and single figures that a page puts together from several runs. Their labels are Markdown."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, ClassVar, Self

from pydantic import ConfigDict, Field, model_validator

from aurora_cli.errors import AuroraError, suggestion
from aurora_cli.formats.table import read_table
from aurora_cli.options import Options
from aurora_cli.report import claims
from aurora_cli.report.averages import Where, shares
from aurora_cli.report.columns import point, ranged
from aurora_cli.report.manual.content import Content, Page, pipe_table
from aurora_cli.report.manual.runs import Lacking
from aurora_cli.report.queries import answer
from aurora_cli.report.render.markdown import escape
from aurora_cli.report.results import Condition, Run
from aurora_cli.report.section import Names, Paper, Query

DASH = "-"


class Figure(Query):
    """A query, and where to put it."""

    run: str = Field("", description="The run's folder.")
    folder: str = Field("", description="The folder that `run` lies in, such as that of a second corpus.")
    corpus: str = Field("", description="Makes the run's folder RUN-CORPUS, as make names it.")
    results: str = Field("", description="In place of a run, a results.csv of Aurora 2's protocol.")
    interval: bool = Field(True, description="Whether the interval is shown.")
    quick: bool = Field(False, description="Whether a quick run will do.")
    dev: bool = Field(False, description="Whether the run is on the dev set.")

    @model_validator(mode="after")
    def _whole(self) -> Self:
        self.check()
        if not (self.run or self.results):
            raise ValueError("every figure needs a `run` or `results`")
        if self.results and (self.measure, self.speakers) != ("accuracy", "all"):
            raise ValueError("`results` gives only the accuracy on all speakers")
        return self

    def text(self, page: Page) -> str:
        if self.results:
            return point(self._from_results(page.folder / self.results)).shown
        name = f"{self.run}-{self.corpus}" if self.corpus else self.run
        run = page.runs.run(str(Path(self.folder, name)), self.quick, self.dev)
        estimate = answer(run, self)
        if estimate is None:
            systems = ", ".join(self._systems())
            raise Lacking(f"{run.folder} lacks results of {systems} with {', '.join(self.training)} training")
        return (ranged(estimate) if self.interval else point(estimate)).shown or DASH

    def _systems(self) -> list[str]:
        return list(dict.fromkeys(filter(None, [*map(self.system_in, self.training), self.against])))

    def _from_results(self, path: Path) -> float:
        cells = {}
        for row in read_table(path, ["system", *Condition._fields, "n", "h", "i"]):
            if row["system"] == self.system_in(row["training"]):
                condition = Condition(*(row[key] for key in Condition._fields))
                try:
                    cells[condition] = 100 * (float(row["h"]) - float(row["i"])) / float(row["n"])
                except (ValueError, ZeroDivisionError):
                    raise AuroraError(f"{path}:{row.line}: N, H and I must be counts of words") from None
        weights = shares(list(cells), "aurora2", Where(self.training, self.set, self.noise, self.snr))
        if not weights:
            raise AuroraError(f"{path}: no such results of {', '.join(self._systems())}")
        return sum(weight * cells[condition] for condition, weight in weights.items())


class OneFigure(Content):
    inline: ClassVar[bool] = True

    figure: Figure = Field(description="The figure to stand in a sentence.")

    def markdown(self, page: Page) -> str:
        return self.figure.text(page)


class Line(Options):
    """A row or column of a grid. Its other keys are those of a `Figure`."""

    model_config = ConfigDict(extra="allow")

    label: Names = Field(min_length=1, description="Its heading; a row may have several.")
    skip: Names = Field((), description="For a row, the labels of the columns in which it has a dash.")

    def keys(self) -> dict[str, Any]:
        return self.model_extra or {}


class Grid(Content):
    grid: Names = Field(min_length=1, description="The titles of the columns of labels.")
    at: Mapping[str, Any] = Field({}, description="The keys that all figures share.")
    rows: tuple[Line, ...] = Field(description="Their keys go over those of the columns.")
    columns: tuple[Line, ...] = Field(description="Their keys go over `at`.")

    @model_validator(mode="after")
    def _whole(self) -> Self:
        titles = self._titles()
        for row in self.rows:
            if len(row.label) != len(self.grid):
                raise ValueError(f"the row '{row.label[0]}' must have {len(self.grid)} label(s)")
            for title in row.skip:
                if title not in titles:
                    raise ValueError(f"no column '{title}' to skip; {suggestion(title, titles)}")
            self._figures(row)
        return self

    def _titles(self) -> list[str]:
        return [" ".join(column.label) for column in self.columns]

    def _figures(self, row: Line) -> list[Figure | None]:
        return [
            None if title in row.skip else Figure.parse({**self.at, **column.keys(), **row.keys()})
            for title, column in zip(self._titles(), self.columns, strict=True)
        ]

    def markdown(self, page: Page) -> str:
        rows = [
            [*row.label, *(figure.text(page) if figure else DASH for figure in self._figures(row))]
            for row in self.rows
        ]
        return pipe_table([*self.grid, *self._titles()], rows, range(len(self.grid)))


class MainClaim(Options):
    label: str = Field(description="The paper's name.")
    run: str = Field(description="The run of its recipe.")
    claim: str = Field(description="The claim's text in the recipe.")
    text: str = Field("", description="Other words to show for the claim.")

    def cells(self, run: Run) -> list[str]:
        known = {claim.text: claim for claim in Paper.parse(run.section).claims}
        if self.claim not in known:
            raise Lacking(f"{run.folder} has no claim '{self.claim}'; {suggestion(self.claim, list(known))}")
        claim = known[self.claim]
        figure, equal = claims.figure_of(run, claim), claims.on_equal_terms(run, claim)
        if figure is None or (claim.equal_terms and equal is None):
            raise Lacking(f"{run.folder} lacks results for the claim '{self.claim}'")
        figures = [claims.published_text(claim), ranged(figure).shown, ranged(equal).shown]
        verdict = claims.claim_verdict(run, claim, figure)
        return [self.label, self.text or escape(claim.text), *(text or DASH for text in figures), verdict]


class Papers(Content):
    papers: tuple[MainClaim, ...] = Field(description="A row for each.")

    def markdown(self, page: Page) -> str:
        header = ["Paper", "Main claim", "Published", "Ours", "Equal terms", "Verdict"]
        return pipe_table(header, [paper.cells(page.runs.run(paper.run)) for paper in self.papers], (0, 1, 5))
