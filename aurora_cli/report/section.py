"""The `report` section of a recipe: a paper's tables, figures and claims, declared."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from aurora_cli.options import Options

CLAIMS = "claims"
GAP = "-"  # a published table's empty cell


def _names(value: Any) -> Any:
    values = value if isinstance(value, list | tuple) else [value]
    return [str(item) if isinstance(item, int | float) else item for item in values]


def _figures(value: Any) -> Any:
    return [] if value is None else value if isinstance(value, list | tuple) else [value]


def twin_name(system: str) -> str:
    """Of the system with a tuned penalty that a claim on equal terms brings."""
    return f"{system}+tuned"


Names = Annotated[tuple[str, ...], BeforeValidator(_names)]


class Query(Options):
    """One of our figures. `system` may name a system for each training mode."""

    measure: str = "accuracy"
    part: str = "main"
    system: str | dict[str, str] = ""
    against: str = ""
    training: Names = ()
    set: Names = ()
    noise: Names = ()
    snr: Names = ()
    language: str = ""
    speakers: Literal["all", "seen", "unseen"] = "all"
    analysis: str = ""
    data: Literal["train", "test"] = "test"
    utterances: Literal["all", "correct", "wrong"] = "all"

    def under(self, *others: "Query") -> "Query":
        """This query, with the keys that the others state put over it."""
        stated = {key: getattr(query, key) for query in (self, *others) for key in query.model_fields_set}
        return Query.model_construct(
            **{key: stated[key] for key in stated.keys() & Query.model_fields.keys()}
        )

    def system_in(self, mode: str) -> str:
        return self.system if isinstance(self.system, str) else self.system.get(mode, "")

    def check(self) -> None:
        if not self.training or not all(self.system_in(mode) for mode in self.training):
            raise ValueError("every figure needs a `training` mode and a `system` for it")


class Heading(Query):
    """A row or column; a list of labels puts it in a group."""

    label: Names


class Gains(Options):
    """Compares error reductions over `against`, in the rows and columns with these labels (default: all)."""

    against: str
    rows: Names = ()
    columns: Names = ()


Line = tuple[tuple[str, ...], Query]


def _crossed(outer: tuple[Heading, ...], inner: tuple[Heading, ...]) -> list[Line]:
    if not inner:
        return [(heading.label, heading) for heading in outer]
    return [(first.label + second.label, first.under(second)) for first in outer for second in inner]


class Item(Options):
    """A table, or a figure of the kind `figure`. A cell's query is `at`, then its column, then its row."""

    title: str
    figure: str = ""
    at: Query = Query()
    corner: Names = ()
    rows: tuple[Heading, ...] = Field(min_length=1)
    subrows: tuple[Heading, ...] = ()
    columns: tuple[Heading, ...] = Field(min_length=1)
    subcolumns: tuple[Heading, ...] = ()
    published: str = ""
    gains: Gains | None = None
    notes: Names = ()

    def row_lines(self) -> list[Line]:
        return _crossed(self.rows, self.subrows)

    def column_lines(self) -> list[Line]:
        return _crossed(self.columns, self.subcolumns)

    def grid(self) -> list[list[Query]]:
        columns = self.column_lines()
        return [[self.at.under(column, row) for _, column in columns] for _, row in self.row_lines()]

    def queries(self) -> Iterator[Query]:
        return (query for row in self.grid() for query in row)

    def printed(self) -> list[list[str]]:
        """The published figures as the paper prints them; empty strings where it has none."""
        if not self.published:
            return [[""] * len(self.column_lines()) for _ in self.row_lines()]
        lines = self.published.strip().splitlines()
        return [["" if text == GAP else text for text in line.split()] for line in lines]

    @model_validator(mode="after")
    def _whole(self) -> Self:
        shape = len(self.row_lines()), len(self.column_lines())
        if [len(row) for row in self.printed()] != [shape[1]] * shape[0]:
            raise ValueError(f"`published` must have {shape[0]} lines of {shape[1]} figures")
        for text in self.published.split():
            if text != GAP:
                float(text)
        if len({len(label) for label, _ in self.row_lines()}) > 1:
            raise ValueError("all rows must have the same number of labels")
        for query in self.queries():
            query.check()
        return self


class Claim(Query):
    """Holds if the figure, less `minus`, is above zero; or, with `within`, if it is that close to zero."""

    text: str
    measure: str = "reduction"
    minus: Query | None = None
    within: float | None = Field(None, gt=0)
    paper: Annotated[tuple[float, ...], BeforeValidator(_figures)] = ()  # the published figures
    equal_terms: bool = False  # is shown again with a tuned penalty on both sides
    ours: bool = False  # no paper makes it
    aim: float | None = None  # accepted from older recipes, and not used

    def queries(self) -> list[Query]:
        own = self.under(Query(measure=self.measure))
        return [own, own.under(self.minus)] if self.minus else [own]

    def systems(self) -> list[tuple[str, str, str]]:
        """The part, system and training mode of each result that it reads."""
        return [
            (query.part, system, mode)
            for query in self.queries()
            for mode in query.training
            for system in filter(None, (query.system_in(mode), query.against))
        ]

    @model_validator(mode="after")
    def _whole(self) -> Self:
        for query in self.queries():
            query.check()
        return self


class Paper(Options):
    """`corpora` says, for each part of the recipe, which corpus the published figures are from."""

    source: str = ""
    corpora: Mapping[str, Mapping[Literal["kind", "title"], str]] = Field(default_factory=dict)
    items: Mapping[str, Item] = Field(default_factory=dict)
    claims: tuple[Claim, ...] = ()
