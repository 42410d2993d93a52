"""A report's content, apart from any output format. All strings are plain text."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from aurora_cli.scoring.bootstrap import Estimate, interval, p_value
from aurora_cli.types import Samples

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Heading: TypeAlias = tuple[str, ...]  # a column's title, under those of the groups that it belongs to
ABSENT = ""
EARLY, LATE = 0, 1  # in a terminal the conclusions come last, where they stay in sight


@dataclass
class Note:
    text: str
    warning: bool = False


@dataclass
class Table:
    """The first `labels` columns name the row. `name` names its files; `rules` are rows with a line above."""

    name: str
    title: str
    columns: Sequence[Heading]
    rows: Sequence[Sequence[str]]
    labels: int = 1
    notes: Sequence[str] = ()
    rules: Sequence[int] = ()
    exact: "Table | None" = None  # for CSV: every column and digit, where this one is cut down for reading
    prose: bool = False  # the first column holds sentences, to be wrapped
    shaded: bool = False  # counts, coloured by their share of the row
    accuracies: bool = False  # percentages, coloured by their distance from 100

    def header(self) -> list[list[tuple[str, int]]]:
        """The lines of the header, each as (text, columns spanned)."""
        depth = max(map(len, self.columns))
        padded = [("",) * (depth - len(column)) + column for column in self.columns]
        lines = []
        for level in range(1, depth):
            groups = groupby(column[:level] for column in padded)
            lines.append([(prefix[-1], len(list(members))) for prefix, members in groups])
        return [*lines, [(column[-1], 1) for column in padded]]

    def flat_header(self) -> list[str]:
        return [" ".join(filter(None, column)) for column in self.columns]

    def shown_rows(self) -> Iterator[list[str]]:
        """The rows for reading: a label that repeats the one above is blank, and an absent figure a dash."""
        previous: Sequence[str] = ()
        for row in self.rows:
            repeated = [k < self.labels - 1 and row[: k + 1] == previous[: k + 1] for k in range(self.labels)]
            names = ["" if same else text for same, text in zip(repeated, row, strict=False)]
            yield names + [text or "-" for text in row[self.labels :]]
            previous = row


@dataclass
class Plot:
    name: str
    title: str
    draw: Callable[["Figure"], None]


@dataclass
class Listing:
    title: str
    text: str


class Word(NamedTuple):
    text: str
    error: str = ""  # substituted, inserted or deleted


class Heard(NamedTuple):
    """One system's words, in a column for each word that was said."""

    system: str
    columns: Sequence[Sequence[Word]]
    outcome: str = ""  # mended or broken


@dataclass
class Clip:
    """One version of an utterance, with its samples and their rate, and what was made of it."""

    title: str
    heard: list[Heard] = field(default_factory=list)
    audio: tuple[Samples, int] | None = None


@dataclass
class Example:
    """The page shows them in the order of `position`, under their `group`."""

    group: str
    title: str
    position: tuple[int, ...]
    clips: Sequence[Clip]


@dataclass
class Gallery:
    """For the HTML page alone. `examples` come most wanted first, and are taken while there is room."""

    name: str
    examples: Callable[[], Iterator[Example]]


Block: TypeAlias = Note | Table | Plot | Listing | Gallery


@dataclass
class Section:
    """`item` is its --table name. `terminal` says when it is printed, if at all; `folded` is for HTML."""

    title: str
    blocks: Sequence[Block]
    item: str = ""
    terminal: int | None = LATE
    folded: bool = False
    html_only: bool = False


@dataclass
class Document:
    title: str
    sections: list[Section] = field(default_factory=list)

    def blocks(self) -> Iterator[Block]:
        return (block for section in self.sections for block in section.blocks)


def warned_once(document: Document) -> Document:
    """Each section carries its corpus's caveats, as it may be printed alone. A page needs them once."""
    given, sections = set(), []
    for section in document.sections:
        blocks = []
        for block in section.blocks:
            if isinstance(block, Note) and block.warning:
                if block.text in given:
                    continue
                given.add(block.text)
            blocks.append(block)
        sections.append(replace(section, blocks=blocks))
    return replace(document, sections=sections)


def visible(text: str) -> str:
    """On one line, with control characters spelt out."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]", lambda match: ascii(match[0])[1:-1], text)


def number(value: float | Estimate | None, signed: bool = False) -> str:
    point = value if value is None or isinstance(value, float | int) else float(value[0])
    if point is None or not math.isfinite(point):
        return ABSENT
    return f"{round(point, 2) + 0.0:{'+' if signed else ''}.2f}"


def interval_columns(*group: str) -> list[Heading]:
    return [(*group, "95% interval", "low"), (*group, "95% interval", "high")]


def with_interval(estimate: Estimate | None) -> list[str]:
    """The figure, and the ends of its interval."""
    return [ABSENT] * 3 if estimate is None else [number(estimate), *map(number, interval(estimate))]


def significance(difference: Estimate | None) -> str:
    p = math.nan if difference is None else p_value(difference)
    return ABSENT if math.isnan(p) else "<0.001" if p < 0.001 else f"{p:.3f}"
