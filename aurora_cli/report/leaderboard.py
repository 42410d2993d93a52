"""The systems of several runs, ranked on the same cells."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

from aurora_cli.errors import AuroraError
from aurora_cli.report.averages import Where, accuracy, coverage, weights
from aurora_cli.report.columns import Row, column, point, ranged, ranged_column, readable
from aurora_cli.report.comparison import check_paired
from aurora_cli.report.cost import microseconds_per_frame
from aurora_cli.report.document import ABSENT, Block, Document, Note, Plot, Section, Table, significance
from aurora_cli.report.results import BASELINE, Cell, Condition, Experiment, Run
from aurora_cli.report.scatter import Point, draw_scatter
from aurora_cli.report.settings import record_of
from aurora_cli.report.tables import caveats, sets_of, speaker_groups
from aurora_cli.report.uncertainty import can_be_tested, method_note
from aurora_cli.scoring.bootstrap import Estimate, error_reduction, interval


@dataclass
class Entry:
    """One system in one training mode. `names` are the (run, system) under which it occurs."""

    names: list[tuple[str, str]]
    cells: dict[Condition, Cell]
    fingerprints: dict[Condition, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for key, cell in self.cells.items():
            folder = cell.folders["score"]
            self.fingerprints[key] = record_of(folder).get("fingerprint") or str(folder.resolve())

    def same_as(self, other: "Entry") -> bool:
        shared = self.cells.keys() & other.cells.keys()
        return bool(shared) and all(self.fingerprints[key] == other.fingerprints[key] for key in shared)


def _entries(members: Sequence[tuple[str, Experiment]], mode: str) -> list[Entry]:
    """Systems whose steps are the very same become one entry."""
    entries: list[Entry] = []
    for run, experiment in members:
        for system in experiment.systems_in(mode):
            cells = {key: cell for key, cell in experiment.cells[system].items() if key.training == mode}
            entry = Entry([(run, system)], cells)
            if twin := next(filter(entry.same_as, entries), None):
                twin.names += entry.names
                twin.cells.update(entry.cells)
                twin.fingerprints.update(entry.fingerprints)
            else:
                entries.append(entry)
    return entries


def _field(members: Sequence[tuple[str, Experiment]], mode: str) -> tuple[Experiment, dict[str, Entry]]:
    """One experiment of all the entries. A name that is already taken is qualified by its run."""
    named: dict[str, Entry] = {}
    for entry in _entries(members, mode):
        run, system = entry.names[0]
        name = system
        while name in named:
            name = f"{name} ({run})"
        named[name] = entry
    runs = dict(reversed(members))
    models = {
        (name, mode): folder
        for name, entry in named.items()
        if (folder := runs[entry.names[0][0]].models.get((entry.names[0][1], mode)))
    }
    cells = {name: entry.cells for name, entry in named.items()}
    merged = replace(members[0][1], cells=cells, labels={}, models=models)
    for name in merged.cells:
        if merged.shared_by(merged.reference, name).conditions:
            check_paired(merged, merged.reference, name)
    return merged, named


def _on(experiment: Experiment, systems: Sequence[str], cells: frozenset[Condition]) -> Experiment:
    order = [key for key in experiment.conditions if key in cells]
    return replace(
        experiment, cells={name: {key: experiment.cells[name][key] for key in order} for name in systems}
    )


def _ranked(board: Experiment) -> dict[str, Estimate]:
    found = {name: accuracy(board, name, Where(board.modes)) for name in board.cells}
    known = {name: value for name, value in found.items() if value is not None}
    return dict(sorted(known.items(), key=lambda item: -item[1][0]))


def _table(
    board: Experiment, entries: dict[str, Entry], costs: dict[str, float | None], name: str, title: str
) -> Table:
    ranked, (mode,), sets = _ranked(board), board.modes, sets_of(board)
    parts = {f"Set {each}": Where([mode], sets=[each]) for each in sets if len(sets) > 1}
    if speaker_groups(board):
        parts["Unseen"] = Where([mode], speakers="unseen")
    leader, reference = next(iter(ranked.values())), ranked.get(BASELINE)
    rows: list[Row] = []
    for system, figure in ranked.items():
        rank = 1 + sum(other[0] > figure[0] for other in ranked.values())
        cost = costs[system]
        tested = figure is not leader and can_be_tested(board, [system, next(iter(ranked))], [mode])
        reduction = None if reference is None or figure is reference else error_reduction(figure, reference)
        rows.append(
            [
                *(str(rank), system, entries[system].names[0][0]),
                ranged(figure),
                *(point(accuracy(board, system, where)) for where in parts.values()),
                point(reduction),
                significance(leader - figure) if tested else ABSENT,
                ABSENT if cost is None else f"{cost:.1f}",
            ]
        )
    columns = [column("Rank"), column("System"), column("Recipe"), ranged_column("Overall")]
    columns += [column(part, shown=not where.sets) for part, where in parts.items()]
    columns += [column("Fewer", "errors (%)"), column("p against", "the first"), column("Cost", "µs/frame")]
    notes = [f"Word accuracy (%): {coverage(board, mode)}."]
    if BASELINE in ranked:
        notes[0] += f" Fewer errors: against {BASELINE}, of the recipe {entries[BASELINE].names[0][0]}."
    return readable(name, title, columns, rows, 3, [*notes, method_note(board)])


def _plot(board: Experiment, costs: dict[str, float | None], name: str, title: str) -> list[Plot]:
    points = [
        Point(system, cost, float(figure[0]), *interval(figure))
        for system, figure in _ranked(board).items()
        if (cost := costs[system])
    ]
    return [Plot(name, "Accuracy against cost", partial(draw_scatter, points, title))] if points else []


def _blocks(members: Sequence[tuple[str, Experiment]], mode: str, name: str, title: str) -> Iterator[Block]:
    everyone, entries = _field(members, mode)
    covered = {system: frozenset(weights(everyone.shared_by(system), Where([mode]))) for system in entries}
    costs = {
        system: microseconds_per_frame(entries[system].cells[key] for key in cells)
        for system, cells in covered.items()
    }
    whole, *others = sorted(Counter(covered.values()).items(), key=lambda item: (-len(item[0]), -item[1]))
    main = _on(everyone, [system for system in entries if covered[system] == whole[0]], whole[0])
    yield _table(main, entries, costs, name, "")
    yield from _plot(main, costs, name, title)
    for index, (cells, _) in enumerate(others, 1):
        apart = [system for system in entries if covered[system] == cells]
        landmarks = [
            system for system in (main.reference, next(iter(_ranked(main)))) if cells <= covered[system]
        ]
        lacking = f"Ranked apart, for lack of {len(whole[0] - cells)} of the {len(whole[0])} cells: "
        lacking += ", ".join(apart)
        yield _table(
            _on(everyone, [*landmarks, *apart], cells), entries, costs, f"{name}-apart-{index}", lacking
        )
    if others and (shared := frozenset.intersection(*covered.values())):
        heading = f"All systems, on the {len(shared)} cells that they share"
        yield _table(_on(everyone, list(entries), shared), entries, costs, f"{name}-shared", heading)
    for system, entry in entries.items():
        if twins := [f"{other} ({run})" for run, other in dict.fromkeys(entry.names)][1:]:
            yield Note(f"Shown once, as {system}: {', '.join(twins)}.")


def leaderboard(runs: Sequence[Run]) -> Document:
    """A section for each corpus and training mode."""
    by_corpus: dict[tuple[str, str, str], list[tuple[str, Experiment]]] = defaultdict(list)
    repeated = Counter(run.name for run in runs)
    # The baseline recipe goes first, so that `baseline` is the official one and not a paper's variant.
    for run in sorted(runs, key=lambda run: run.name != BASELINE):
        name = run.name if repeated[run.name] == 1 else str(run.folder)
        for experiment in run.experiments.values():
            split = experiment.split + (", quick" if experiment.quick else "")
            by_corpus[experiment.corpus.kind, experiment.corpus.title, split].append((name, experiment))
    if not by_corpus:
        raise AuroraError("none of these runs has a finished cell")
    sections = []
    for (kind, corpus, split), members in by_corpus.items():
        for mode in dict.fromkeys(mode for _, experiment in members for mode in experiment.modes):
            suffix = "" if split == "test" else f" ({split})"
            title = f"{corpus}{suffix}, {mode} training"
            blocks = _blocks(members, mode, f"{kind}{suffix}-{mode}", title)
            sections.append(Section(title, [*caveats(members[0][1]), *blocks]))
    cost = (
        "Cost is the processor time of extraction, adaptation and decoding per test frame, with a "
        "combination's members and without training. It compares only between runs on one machine."
    )
    return Document("Leaderboard", [*sections, Section("", [Note(cost)])])
