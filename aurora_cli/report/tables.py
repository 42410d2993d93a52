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
from aurora_cli.report.document import (
    ABSENT,
    Heading,
    Note,
    Table,
    interval_columns,
    number,
    significance,
    with_interval,
)
from aurora_cli.report.results import Condition, Experiment
from aurora_cli.report.uncertainty import method_note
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
    columns: Sequence[Heading],
    figures: Callable[[Experiment, str, list[str]], list[str]],
) -> Table:
    """A row per training mode and system. `figures` gets the experiment cut down to that system's cells."""
    rows: list[list[str]] = []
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
    header = [("Training",), ("System",), *columns]
    return Table(f"{experiment.name}-{name}", title, header, rows, 2, notes, rules)


def _gain(experiment: Experiment, system: str, reference: str, where: Where) -> list[str]:
    """The error reduction with its interval, and the p value."""
    pair = paired(experiment, system, reference, where) if system != reference else None
    if pair is None:
        return [ABSENT] * 4
    return [*with_interval(error_reduction(*pair)), significance(pair[0] - pair[1])]


def _coverage_note(experiment: Experiment) -> str:
    texts = {mode: coverage(experiment, mode) for mode in experiment.modes}
    if len(set(texts.values())) == 1:
        return f"Overall: {texts[experiment.modes[0]]}."
    return "Overall: " + "; ".join(f"{mode}, {text}" for mode, text in texts.items()) + "."


def summary(experiment: Experiment) -> Table:
    parts: dict[str, Where] = {}
    if experiment.corpus.task == "aurora3":
        noises = dict.fromkeys(condition.noise for condition in experiment.conditions)
        parts = {noise: Where([], noises=[noise]) for noise in noises if len(noises) > 1}
    else:
        if len(snrs := snrs_of(experiment.conditions)) > 1 and CLEAN in snrs:
            parts["Clean speech"] = Where([], snrs=[CLEAN])
        if len(sets := sets_of(experiment)) > 1:
            parts.update({f"Set {name}": Where([], sets=[name]) for name in sets})
    reference, several = experiment.reference, len(experiment.cells) > 1

    def figures(own: Experiment, system: str, modes: list[str]) -> list[str]:
        row = [number(accuracy(own, system, where._replace(training=modes))) for where in parts.values()]
        row += with_interval(accuracy(own, system, Where(modes)))
        return row + (_gain(experiment, system, reference, Where(modes)) if several else [])

    columns: list[Heading] = [*((name,) for name in parts), ("Overall",), *interval_columns()]
    columns += [("Fewer errors", name) for name in ("%", "low", "high", "p") if several]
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

    def figures(own: Experiment, system: str, modes: list[str]) -> list[str]:
        return [number(accuracy(own, system, Where(modes, snrs=[snr]))) for snr in snrs]

    return _by_system(experiment, "snr", "Word accuracy (%) by SNR", [(snr_label(s),) for s in snrs], figures)


def speaker_groups(experiment: Experiment) -> list[str]:
    """`seen` and `unseen`, if the test speakers are of both kinds."""
    flags = next(iter(experiment.cells[experiment.reference].values())).scores.seen
    return ["seen", "unseen"] if True in flags and False in flags else []


def by_speakers(experiment: Experiment) -> Table | None:
    kinds = speaker_groups(experiment)
    if not kinds:
        return None

    def figures(own: Experiment, system: str, modes: list[str]) -> list[str]:
        row = []
        for where in (Where(modes, speakers=kind) for kind in kinds):
            reduction, *_, p = _gain(experiment, system, experiment.reference, where)
            row += [*with_interval(accuracy(own, system, where)), reduction, p]
        return row

    titles = ("Overall", "low", "high", "Fewer errors", "p")
    columns = [(f"{kind.capitalize()} speakers", title) for kind in kinds for title in titles]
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
    rows = [
        [label, *(number(figure(where._replace(snrs=snrs))) for where in columns.values())]
        for label, snrs in lines.items()
    ]
    title = f"{experiment.label(system)}, {mode} training: word accuracy (%)"
    rules = [len(rows) - 1] if len(rows) > 1 else []
    return Table(f"{experiment.name}-{system}-{mode}", title, [("SNR",), *columns], rows, rules=rules)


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
