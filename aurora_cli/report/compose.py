"""A run's report, section by section."""

from collections.abc import Iterable

from aurora_cli.report import choices, plots, tables
from aurora_cli.report.comparison import comparison_table
from aurora_cli.report.document import EARLY, Block, Document, Note, Section
from aurora_cli.report.luck import luck_table
from aurora_cli.report.paper_tables import paper_sections
from aurora_cli.report.results import MAIN, Experiment, Run
from aurora_cli.report.settings import settings

FEW_SYSTEMS = 3  # up to this many, the terminal shows each system's whole table


def _present(blocks: Iterable[Block | None]) -> list[Block]:
    return [block for block in blocks if block]


def _trials(experiment: Experiment) -> list[tuple[str, str]]:
    return [(system, mode) for mode in experiment.modes for system in experiment.systems_in(mode)]


def _title(experiment: Experiment) -> str:
    return experiment.corpus.title + ("" if experiment.name == MAIN else f" ({experiment.name})")


def _results(experiment: Experiment, has_paper: bool) -> list[Section]:
    title, caveats = _title(experiment), tables.caveats(experiment)
    added = {own: base for own, base in experiment.beside.items() if {own, base} <= experiment.cells.keys()}
    brief = has_paper or len(experiment.cells) > FEW_SYSTEMS
    whole = {trial: tables.aurora_table(experiment, *trial) for trial in _trials(experiment)}
    # A user's own method stands beside its base in a section that the terminal always shows.
    own = [whole.pop(trial) for trial in list(whole) if trial[0] in (*added, *added.values())]
    compared = [comparison_table(experiment, base, system) for system, base in added.items()]
    by_snr = [plots.accuracy_by_snr(experiment), tables.by_snr(experiment)]
    sections = [
        Section(f"{title}: summary", _present([tables.summary(experiment), tables.by_speakers(experiment)])),
        Section(
            f"{title}: training luck", _present([luck_table(experiment)]), terminal=None if brief else EARLY
        ),
        Section(f"{title}: tuning", choices.choices_table(experiment), terminal=EARLY),
        Section(f"{title}: dev curves", _present([choices.curves_plot(experiment)]), terminal=None),
        Section(f"{title}: by SNR", _present(by_snr), terminal=None),
        Section(f"{title}: your method", _present([*own, *compared]), terminal=EARLY),
        Section(f"{title}: noise by SNR", _present(whole.values()), terminal=None if brief else EARLY),
    ]
    for section in sections:
        section.blocks = [*caveats, *section.blocks] if section.blocks else []
    return sections


def _appendix(experiment: Experiment) -> list[Section]:
    trials = _trials(experiment)
    contents = {
        "training curves": _present(plots.training_curves(experiment)),
        "dev curves in figures": _present([choices.curves_table(experiment)]),
        "confusions": _present(tables.confusion_matrix(experiment, *trial) for trial in trials),
        "settings": _present(settings(experiment, *trial) for trial in trials),
    }
    return [
        Section(f"{_title(experiment)}: {name}", blocks, terminal=None, folded=True)
        for name, blocks in contents.items()
    ]


def compose(run: Run) -> Document:
    """Our own tables, then the paper's, which end with its claims. The HTML page goes on to an appendix."""
    paper = paper_sections(run)
    experiments = run.experiments.values()
    sections = [section for experiment in experiments for section in _results(experiment, bool(paper))]
    if not sections:
        sections.append(Section("", [Note("No cell of this run is finished yet.")]))
    sections += [*paper, *(section for experiment in experiments for section in _appendix(experiment))]
    return Document(run.title, [section for section in sections if section.blocks])
