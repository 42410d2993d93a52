"""A paper's tables and figures, with ours beside the published ones."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from aurora_cli.plugins import Registry
from aurora_cli.report.claims import claims_table
from aurora_cli.report.document import (
    ABSENT,
    Block,
    Heading,
    Note,
    Plot,
    Section,
    Table,
    interval_columns,
    number,
    significance,
    with_interval,
)
from aurora_cli.report.queries import analyses_of, answer
from aurora_cli.report.results import Run
from aurora_cli.report.section import CLAIMS, Gains, Item, Paper, Query
from aurora_cli.report.tables import caveats
from aurora_cli.scoring.bootstrap import error_reduction

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FIGURES: Registry[Callable[["Figure", Run, Item], None]] = Registry(
    "figure", "aurora_cli.report.figures", "draw", "aurora_cli.figures"
)
SIDE_BY_SIDE = 14  # the most columns of figures; in a wider table ours go below the paper's


def _comparable(run: Run, paper: Paper, part: str) -> bool:
    """Whether the run is on the very corpus and test set of the published figures."""
    experiment = run.experiments.get(part)
    kind = paper.corpora.get(part, {}).get("kind")
    return bool(experiment and experiment.split == "test" and experiment.corpus.kind == kind)


def _warnings(run: Run, paper: Paper, parts: Iterable[str]) -> list[Note]:
    sentences, own = [], []
    for part in dict.fromkeys(part for part in parts if part in run.experiments):
        experiment = run.experiments[part]
        if part in paper.corpora and not _comparable(run, paper, part):
            theirs, ours = paper.corpora[part].get("title"), experiment.corpus.title
            sentences.append(f"The paper's figures are from {theirs} and ours from {ours}.")
        own += [note.text for note in caveats(experiment)]
    if sentences:
        sentences.append("Absolute figures do not compare: compare the relative gains.")
    return [Note(" ".join(dict.fromkeys(sentences + own)), warning=True)] if sentences or own else []


def _table(run: Run, name: str, item: Item, differences: bool) -> Table:
    ours = [[number(answer(run, query)) for query in row] for row in item.grid()]
    layers = {"paper": item.printed(), "ours": ours} if item.published else {"ours": ours}
    if item.published and differences:
        layers["difference"] = [
            [
                number(float(b) - float(a), signed=True) if a and b else ABSENT
                for a, b in zip(*rows, strict=True)
            ]
            for rows in zip(item.printed(), ours, strict=True)
        ]
    labels = [list(label) for label, _ in item.row_lines()]
    titles = [label for label, _ in item.column_lines()]
    depth = len(labels[0])
    corner: list[Heading] = [(text,) for text in (*item.corner, *[""] * depth)[:depth]]
    # Rules part the groups of rows, where rows have more than one label.
    starts = [r for r in range(1, len(labels)) if depth > 1 and labels[r][0] != labels[r - 1][0]]
    if len(layers) > 1 and len(layers) * len(titles) > SIDE_BY_SIDE:
        rows = [[*label, key, *layer[r]] for r, label in enumerate(labels) for key, layer in layers.items()]
        rules = [len(layers) * r for r in starts or range(1, len(labels))]
        return Table(name, "", [*corner, ("Source",), *titles], rows, depth + 1, item.notes, rules)
    columns = [(*title, key) for title in titles for key in layers] if item.published else titles
    rows = [
        [*label, *(layer[r][c] for c in range(len(titles)) for layer in layers.values())]
        for r, label in enumerate(labels)
    ]
    return Table(name, "", [*corner, *columns], rows, depth, item.notes, starts)


def _key(query: Query) -> str:
    return query.model_dump_json(exclude={"measure", "against"})


def _published_accuracies(paper: Paper) -> dict[str, Any]:
    """Every accuracy that the paper prints, so that a gain may refer to another table."""
    found = {}
    for item in paper.items.values():
        for query, text in zip(item.queries(), (text for row in item.printed() for text in row), strict=True):
            if text and query.measure in ("accuracy", "error"):
                found[_key(query)] = np.array(
                    [float(text) if query.measure == "accuracy" else 100 - float(text)]
                )
    return found


def _gains(run: Run, paper: Paper, name: str, item: Item, gains: Gains) -> Table:
    published = _published_accuracies(paper)
    rows = []
    for (row_label, _), queries in zip(item.row_lines(), item.grid(), strict=True):
        for (column_label, _), query in zip(item.column_lines(), queries, strict=True):
            wanted = ((gains.rows, row_label), (gains.columns, column_label))
            if query.system == gains.against or any(
                names and not {*names} & {*label} for names, label in wanted
            ):
                continue
            new, old = (
                published.get(_key(query)),
                published.get(_key(query.under(Query(system=gains.against)))),
            )
            theirs = None if new is None or old is None else error_reduction(new, old)
            ours = answer(run, query.under(Query(measure="reduction", against=gains.against)))
            labels = [" ".join(row_label), " ".join(column_label)]
            rows.append([*labels, number(theirs), *with_interval(ours), significance(ours)])
    columns = [("Row",), ("Column",), ("Paper",), ("Ours",), *interval_columns(), ("p",)]
    return Table(
        f"{name}-gains", f"Relative gains: percent fewer errors than {gains.against}", columns, rows, 2
    )


def _item_section(run: Run, paper: Paper, name: str, item: Item) -> Section:
    queries = list(item.queries())
    parts = [query.part for query in queries]
    analysed = bool(item.figure) and any(query.analysis for query in queries)
    if not any(analyses_of(run, query) if analysed else answer(run, query) is not None for query in queries):
        return Section(item.title, [Note("This run has no results for it.")], name)
    blocks: list[Block] = [*_warnings(run, paper, parts)]
    if item.figure:
        draw = FIGURES.load(item.figure)
        blocks.append(Plot(name, item.title.partition(":")[0], lambda figure: draw(figure, run, item)))
    if analysed:
        blocks += map(Note, item.notes)
    else:
        blocks.append(_table(run, name, item, all(_comparable(run, paper, part) for part in parts)))
    if item.gains:
        blocks.append(_gains(run, paper, name, item, item.gains))
    return Section(item.title, blocks, name)


def paper_sections(run: Run) -> list[Section]:
    """The tables and figures, and last the claims."""
    paper = Paper.parse(run.section)
    sections = [_item_section(run, paper, name, item) for name, item in paper.items.items()]
    if paper.source:
        sections.insert(0, Section("The paper", [Note(paper.source)]))
    if paper.claims:
        warnings = _warnings(run, paper, (claim.part for claim in paper.claims))
        sections.append(Section("Claims", [*warnings, claims_table(run, paper)], CLAIMS))
    return sections
