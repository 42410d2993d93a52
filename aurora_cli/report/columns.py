"""Tables in two forms at once: a few columns to read, and every column and digit for CSV."""

import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

from aurora_cli.report.document import ABSENT, Heading, Table, number, with_interval
from aurora_cli.scoring.bootstrap import Estimate, interval


class Column(NamedTuple):
    """One column to read, or none, and the columns of the CSV file that stand for it."""

    shown: Heading | None
    exact: Sequence[Heading]


class Entry(NamedTuple):
    """What a row has in one `Column`."""

    shown: str
    exact: Sequence[str]


Row = Sequence[Entry | str]


def column(*heading: str, shown: bool = True) -> Column:
    return Column(heading if shown else None, [heading])


def ranged_column(title: str) -> Column:
    """For entries made by `ranged`."""
    return Column((title,), [(title,), ("95% interval", "low"), ("95% interval", "high")])


def ranged_group(title: str, unit: str) -> Column:
    """The same, where a table has several and the CSV file must tell their ends apart."""
    return Column((f"{title} ({unit})",), [(title, end) for end in (unit, "low", "high")])


def _one_decimal(value: float, signed: bool = False) -> str:
    return f"{round(value, 1) + 0.0:{'+' if signed else ''}.1f}"  # adding 0.0 turns -0.0 into 0.0


def point(value: float | Estimate | None, signed: bool = False) -> Entry:
    """Shown as 90.5."""
    exact = number(value, signed)
    if value is None or exact == ABSENT:
        return Entry(ABSENT, [ABSENT])
    figure = value if isinstance(value, float | int) else float(value[0])
    return Entry(_one_decimal(figure, signed), [exact])


def ranged(estimate: Estimate | None) -> Entry:
    """Shown as 90.5 [88.7, 92.2], or as 90.5 if it has no sampling error."""
    shown = point(estimate).shown
    if estimate is not None and shown:
        low, high = interval(estimate)
        if not math.isnan(low):
            shown += f" [{_one_decimal(low)}, {_one_decimal(high)}]"
    return Entry(shown, with_interval(estimate))


def readable(
    name: str,
    title: str,
    columns: Sequence[Column],
    rows: Sequence[Row],
    labels: int = 1,
    notes: Sequence[str] = (),
    rules: Sequence[int] = (),
    *,
    hidden: Collection[int] = (),
    prose: bool = False,
) -> Table:
    """The table to read, which carries the exact one. The rows numbered in `hidden` are in that one alone."""
    entries = [[Entry(each, [each]) if isinstance(each, str) else each for each in row] for row in rows]
    exact_columns = [heading for each in columns for heading in each.exact]
    exact_rows = [[text for entry in row for text in entry.exact] for row in entries]
    exact = Table(name, title, exact_columns, exact_rows, labels)

    kept = [index for index in range(len(rows)) if index not in hidden]
    headings = {place: each.shown for place, each in enumerate(columns) if each.shown is not None}
    shown_rows = [[entries[index][place].shown for place in headings] for index in kept]
    rows_above = {sum(index < rule for index in kept) for rule in rules}
    shown_rules = sorted(rows_above - {0, len(kept)})
    return Table(
        name, title, list(headings.values()), shown_rows, labels, notes, shown_rules, exact=exact, prose=prose
    )
