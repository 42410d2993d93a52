"""The tables that every run has."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial

from aurora_cli.report.averages import (
    CLEAN,
    MODE_WEIGHTS,
    Where,
    accuracy,
    coverage,
    decibels,
    select,
    snr_label,
    snrs_of,
    weights,
)
from aurora_cli.report.columns import (
    Column,
    Entry,
    Row,
    column,
    point,
    ranged,
    ranged_column,
    ranged_group,
    readable,
)
from aurora_cli.report.document import ABSENT, Heading, Note, Table, number, significance
from aurora_cli.report.results import Condition, Experiment
from aurora_cli.report.uncertainty import can_be_tested, method_note
from aurora_cli.scoring.alignment import Pair
from aurora_cli.scoring.bootstrap import Estimate, error_reduction

CONFUSED_WORDS = 24
QUICK = (
    "This is a quick run: each condition has only a share of its utterances, a tenth where there are enough."
)
Group = tuple[str, list[str]]  # a name, and the training modes that it averages


def caveats(experiment: Experiment) -> list[Note]:
    notes = [Note(experiment.corpus.caveat, warning=True)] if experiment.corpus.caveat else []
    if experiment.split != "test":
        notes.append(
            Note(f"These figures are from the {experiment.split} set, not the test set.", warning=True)
        )
    if experiment.quick:
        notes.append(Note(QUICK, warning=True))
    return notes + [Note(text, warning=True) for text in experiment.notices]


def groups(experiment: Experiment) -> list[Group]:
    """Each training mode, and on Aurora 3 their weighted average."""
    found = [(mode, [mode]) for mode in experiment.modes]
    if experiment.corpus.task == "aurora3" and MODE_WEIGHTS.keys() <= set(experiment.modes):
        found.append(("40/35/25", list(MODE_WEIGHTS)))
    return found


def sets_of(experiment: Experiment) -> list[str]:
    """Empty on Aurora 3, where each training mode has a test set of its own."""
    sets = {condition.set for condition in experiment.conditions}
    return [] if experiment.corpus.task == "aurora3" else sorted(sets)


def paired(
    experiment: Experiment, system: str, reference: str, where: Where
) -> tuple[Estimate, Estimate] | None:
    """The two systems' accuracies on the chosen cells that both have."""
    shared = experiment.shared_by(system, reference)
    ours, theirs = accuracy(shared, system, where), accuracy(shared, reference, where)
    return None if ours is None or theirs is None else (ours, theirs)


def _by_system(
    experiment: Experiment,
    name: str,
    title: str,
    columns: Sequence[Column],
    figures: Callable[[Experiment, str, list[str]], Row],
) -> Table:
    """A row per training mode and system. `figures` gets the experiment cut down to that system's cells."""
    rows: list[Row] = []
    rules, notes = [], []
    for group, modes in groups(experiment):
        rules += [len(rows)] if rows else []
        whole = weights(experiment, Where(modes))
        for system in experiment.cells:
            own = experiment.shared_by(system)
            if not set(modes) <= set(own.modes):
                continue
            label = experiment.label(system)
            if (count := len(whole.keys() & own.cells[system].keys())) < len(whole):
                notes.append(f"(*) {label}, {group}: only {count} of the {len(whole)} cells are there.")
                label += " (*)"
            rows.append([group, label, *figures(own, system, modes)])
    header = [column("Training"), column("System"), *columns]
    return readable(f"{experiment.name}-{name}", title, header, rows, 2, notes, rules)


def _gain(experiment: Experiment, system: str, reference: str, where: Where) -> tuple[Estimate | None, str]:
    """The error reduction, and the p value."""
    pair = paired(experiment, system, reference, where) if system != reference else None
    if pair is None:
        return None, ABSENT
    tested = can_be_tested(experiment, [system, reference], where.training)
    return error_reduction(*pair), significance(pair[0] - pair[1]) if tested else ABSENT


def _coverage_note(experiment: Experiment) -> str:
    texts = {mode: coverage(experiment, mode) for mode in experiment.modes}
    if len(set(texts.values())) == 1:
        return f"Overall: {texts[experiment.modes[0]]}."
    return "Overall: " + "; ".join(f"{mode}, {text}" for mode, text in texts.items()) + "."


def _summary_parts(experiment: Experiment) -> list[tuple[Column, Where]]:
    """The columns before the overall figure."""
    if experiment.corpus.task == "aurora3":
        noises = dict.fromkeys(condition.noise for condition in experiment.conditions)
        return [(column(noise), Where([], noises=[noise])) for noise in noises if len(noises) > 1]
    sets, snrs = sets_of(experiment), snrs_of(experiment.conditions)
    parts = [(column(f"Set {name}"), Where([], sets=[name])) for name in sets if len(sets) > 1]
    if len(snrs) > 1 and CLEAN in snrs:
        # Beside the sets there is no room for it, and the table by SNR has it too.
        parts.insert(0, (column("Clean speech", shown=not parts), Where([], snrs=[CLEAN])))
    return parts


def summary(experiment: Experiment) -> Table:
    parts = _summary_parts(experiment)
    reference, several = experiment.reference, len(experiment.cells) > 1

    def figures(own: Experiment, system: str, modes: list[str]) -> Row:
        row = [point(accuracy(own, system, where._replace(training=modes))) for _, where in parts]
        row.append(ranged(accuracy(own, system, Where(modes))))
        if not several:
            return row
        reduction, p = _gain(experiment, system, reference, Where(modes))
        return [*row, ranged(reduction), p]

    columns = [*(each for each, _ in parts), ranged_column("Overall")]
    if several:
        columns += [ranged_group("Fewer errors", "%"), Column(("p",), [("Fewer errors", "p")])]
    table = _by_system(experiment, "summary", "Word accuracy (%)", columns, figures)
    against = (
        f" Fewer errors: the relative reduction against {experiment.label(reference)}." if several else ""
    )
    table.notes = [f"{_coverage_note(experiment)}{against} {method_note(experiment)}", *table.notes]
    return table


def by_snr(experiment: Experiment) -> Table | None:
    snrs = snrs_of(experiment.conditions)
    if len(snrs) < 2:
        return None

    def figures(own: Experiment, system: str, modes: list[str]) -> Row:
        return [point(accuracy(own, system, Where(modes, snrs=[snr]))) for snr in snrs]

    columns = [column(snr_label(snr)) for snr in snrs]
    return _by_system(experiment, "snr", "Word accuracy (%) by SNR", columns, figures)


def speaker_groups(experiment: Experiment) -> list[str]:
    """`seen` and `unseen`, if the test speakers are of both kinds."""
    flags = next(iter(experiment.cells[experiment.reference].values())).scores.seen
    return ["seen", "unseen"] if True in flags and False in flags else []


def by_speakers(experiment: Experiment) -> Table | None:
    kinds = speaker_groups(experiment)
    if not kinds:
        return None

    def figures(own: Experiment, system: str, modes: list[str]) -> Row:
        row = []
        for where in (Where(modes, speakers=kind) for kind in kinds):
            reduction, p = _gain(experiment, system, experiment.reference, where)
            row.append(ranged(accuracy(own, system, where)))
            row.append(Entry(ranged(reduction).shown, [number(reduction), p]))
        return row

    columns = []
    for group in (f"{kind.capitalize()} speakers" for kind in kinds):
        columns.append(Column((group, "Overall"), [(group, end) for end in ("Overall", "low", "high")]))
        columns.append(Column((group, "Fewer errors (%)"), [(group, "Fewer errors"), (group, "p")]))
    title = "Word accuracy (%) on speakers seen and unseen in training"
    return _by_system(experiment, "speakers", title, columns, figures)


def _noises(conditions: Sequence[Condition], name: str) -> list[str]:
    """The set's noises; clean speech has no column of its own where there is a noisy one."""
    inside = [condition for condition in conditions if condition.set == name]
    return list(dict.fromkeys(c.noise for c in [c for c in inside if c.snr != CLEAN] or inside))


def aurora_table(experiment: Experiment, system: str, mode: str) -> Table | None:
    """Noise by SNR for each set, with the averages. None where the summary has every cell."""
    own = experiment.shared_by(system)
    tested = [condition for condition in own.conditions if condition.training == mode]
    if len(tested) < 2 or experiment.corpus.task == "aurora3":
        return None
    sets = sorted({condition.set for condition in tested})
    columns: dict[Heading, Where] = {}
    for name in sets:
        noises = _noises(tested, name)
        columns.update({(f"Set {name}", noise): Where([mode], [name], [noise]) for noise in noises})
        if len(noises) > 1:
            columns[f"Set {name}", "Mean"] = Where([mode], [name])
    if len(sets) > 1:
        columns["Overall",] = Where([mode])
    lines = {snr_label(snr): [snr] for snr in snrs_of(tested)}
    averaged = [c for chosen in select(own, Where([mode]), mode).values() for c in chosen]
    if len(lines) > 1:
        lines["0-20 dB" if all(decibels(c.snr) <= 20 for c in averaged) else "Mean"] = []
    figure = partial(accuracy, own, system)
    rows: list[Row] = [
        [label, *(point(figure(where._replace(snrs=snrs))) for where in columns.values())]
        for label, snrs in lines.items()
    ]
    title = f"{experiment.label(system)}, {mode} training: word accuracy (%)"
    rules = [len(rows) - 1] if len(rows) > 1 else []
    header = [column("SNR"), *(column(*heading) for heading in columns)]
    return readable(f"{experiment.name}-{system}-{mode}", title, header, rows, rules=rules)


def confusion_matrix(experiment: Experiment, system: str, mode: str) -> Table:
    """Pooled over the cells of the overall figure. A large vocabulary keeps its commonest words."""
    own = experiment.shared_by(system)
    pooled: Counter[Pair] = Counter()
    for condition in weights(own, Where([mode])):
        pooled.update(own.cells[system][condition].scores.confusions)
    frequency: Counter[str] = Counter()
    for pair, count in pooled.items():
        frequency.update({word: count for word in pair if word})
    words = sorted(word for word, _ in frequency.most_common(CONFUSED_WORDS))
    others = ["(others)"] if len(frequency) > len(words) else []
    places: dict[str | None, int] = {**{word: k for k, word in enumerate(words)}, None: -1}
    size = len(words) + len(others) + 1
    counts = [[0] * size for _ in range(size)]
    for (said, heard), count in pooled.items():
        counts[places.get(said, -2)][places.get(heard, -2)] += count
    labels = zip([*words, *others, "(inserted)"], counts, strict=True)
    rows = [[label, *(str(count or ABSENT) for count in row)] for label, row in labels]
    columns = [("Said",), *(("Recognised as", word) for word in [*words, *others, "(deleted)"])]
    name, title = (
        f"{experiment.name}-{system}-{mode}-confusions",
        f"{experiment.label(system)}, {mode} training",
    )
    return Table(name, title, columns, rows, shaded=True)
