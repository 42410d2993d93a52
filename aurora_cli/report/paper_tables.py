"""A paper's tables and figures, with ours beside the published ones."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from aurora_cli.plugins import Registry
from aurora_cli.report.claims import claims_table
from aurora_cli.report.columns import Entry, Row, column, point, ranged, ranged_column, readable
from aurora_cli.report.document import Block, Note, Plot, Section, Table, significance
from aurora_cli.report.queries import analyses_of, answer
from aurora_cli.report.results import Run
from aurora_cli.report.section import CLAIMS, Gains, Item, Paper, Query
from aurora_cli.report.tables import caveats
from aurora_cli.report.uncertainty import can_be_tested
from aurora_cli.scoring.bootstrap import error_reduction

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FIGURES: Registry[Callable[["Figure", Run, Item], None]] = Registry(
    "figure", "aurora_cli.report.figures", "draw", "aurora_cli.figures"
)
SIDE_BY_SIDE = 6  # the most columns of figures; in a wider table ours go below the paper's
SIDE_BY_SIDE_IN_CSV = 14

Layers = Mapping[
    str, Sequence[Sequence[Entry]]
]  # the paper's figures, ours and their difference, each a grid


def _comparable(run: Run, paper: Paper, part: str) -> bool:
    """Whether the run is on the very corpus and test set of the published figures."""
    experiment = run.experiments.get(part)
    kind = paper.corpora.get(part, {}).get("kind")
    return bool(experiment and experiment.split == "test" and experiment.corpus.kind == kind)


def _warnings(run: Run, paper: Paper, parts: Iterable[str]) -> list[Note]:
    sentences = []
    own: list[Note] = []
    for part in dict.fromkeys(part for part in parts if part in run.experiments):
        experiment = run.experiments[part]
        if part in paper.corpora and not _comparable(run, paper, part):
            theirs, ours = paper.corpora[part].get("title"), experiment.corpus.title
            sentences.append(f"The paper's figures are from {theirs} and ours from {ours}.")
        own += [note for note in caveats(experiment) if note not in own]
    if not sentences:
        return own
    sentences.append("Absolute figures do not compare: compare the relative gains.")
    return [Note(" ".join(dict.fromkeys(sentences)), warning=True), *own]


def _difference(printed: str, ours: Entry) -> Entry:
    return point(float(ours.exact[0]) - float(printed) if printed and ours.shown else None, signed=True)


def _layers(run: Run, item: Item, differences: bool) -> Layers:
    ours = [[point(answer(run, query)) for query in row] for row in item.grid()]
    if not item.published:
        return {"ours": ours}
    layers = {"paper": [[Entry(text, [text]) for text in row] for row in item.printed()], "ours": ours}
    if differences:
        layers["difference"] = [
            list(map(_difference, *rows)) for rows in zip(item.printed(), ours, strict=True)
        ]
    return layers


def _lacking_note(count: int) -> list[str]:
    return [f"Rows that this run has no results for are left out: {count}."] if count else []


def _laid_out(name: str, item: Item, layers: Layers, widest: int) -> Table:
    labels = [list(label) for label, _ in item.row_lines()]
    titles = [label for label, _ in item.column_lines()]
    depth = len(labels[0])
    corner = [column(text) for text in (*item.corner, *[""] * depth)[:depth]]
    # Rules part the groups of rows, where rows have more than one label.
    starts = [r for r in range(1, len(labels)) if depth > 1 and labels[r][0] != labels[r - 1][0]]
    lacking = [r for r, row in enumerate(layers["ours"]) if not any(entry.shown for entry in row)]
    notes = [*item.notes, *_lacking_note(len(lacking))]
    rows: list[Row]
    if len(layers) > 1 and len(layers) * len(titles) > widest:
        columns = [*corner, column("Source"), *(column(*title) for title in titles)]
        rows = [[*label, key, *layer[r]] for r, label in enumerate(labels) for key, layer in layers.items()]
        rules = [len(layers) * r for r in starts or range(1, len(labels))]
        hidden = [index for index in range(len(rows)) if index // len(layers) in lacking]
        return readable(name, "", columns, rows, depth + 1, notes, rules, hidden=hidden)
    headings = [(*title, key) for title in titles for key in layers] if item.published else titles
    columns = [*corner, *(column(*heading) for heading in headings)]
    rows = [
        [*label, *(layer[r][c] for c in range(len(titles)) for layer in layers.values())]
        for r, label in enumerate(labels)
    ]
    return readable(name, "", columns, rows, depth, notes, starts, hidden=lacking)


def _table(run: Run, name: str, item: Item, differences: bool) -> Table:
    layers = _layers(run, item, differences)
    exact = _laid_out(name, item, layers, SIDE_BY_SIDE_IN_CSV).exact
    return replace(_laid_out(name, item, layers, SIDE_BY_SIDE), exact=exact)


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
    rows: list[Row] = []
    lacking = []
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
            if ours is None:
                lacking.append(len(rows))
            systems = [gains.against, *map(query.system_in, query.training)]
            tested = ours is not None and can_be_tested(run.experiments[query.part], systems, query.training)
            rows.append([*labels, point(theirs), ranged(ours), significance(ours if tested else None)])
    columns = [column("Row"), column("Column"), column("Paper"), ranged_column("Ours"), column("p")]
    title = f"Relative gains: percent fewer errors than {gains.against}"
    return readable(f"{name}-gains", title, columns, rows, 2, _lacking_note(len(lacking)), hidden=lacking)


def _item_section(run: Run, paper: Paper, name: str, item: Item) -> Section:
    queries = list(item.queries())
    parts = [query.part for query in queries]
    analysed = bool(item.figure) and any(query.analysis for query in queries)
    if not any(analyses_of(run, query) if analysed else answer(run, query) is not None for query in queries):
        return Section(
            item.title, [Note("This run has no results for it.")], name, terminal=None, folded=True
        )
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
    return Section(item.title, blocks, name, terminal=None)


def paper_sections(run: Run) -> list[Section]:
    """The tables and figures, and last the claims."""
    paper = Paper.parse(run.section)
    sections = [_item_section(run, paper, name, item) for name, item in paper.items.items()]
    if paper.source:
        sections.insert(0, Section("The paper", [Note(paper.source)], terminal=None))
    if paper.claims:
        warnings = _warnings(run, paper, (claim.part for claim in paper.claims))
        sections.append(Section("Claims", [*warnings, claims_table(run, paper)], CLAIMS))
    return sections
