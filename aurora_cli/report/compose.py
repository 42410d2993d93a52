"""A run's report, section by section."""

from collections.abc import Iterable
from dataclasses import replace

from aurora_cli.report import choices, plots, tables
from aurora_cli.report.backoff import backoff_table
from aurora_cli.report.comparison import comparison_table
from aurora_cli.report.document import EARLY, Block, Document, Note, Section, Table
from aurora_cli.report.listening import listening_blocks
from aurora_cli.report.luck import luck_table
from aurora_cli.report.paper_tables import paper_sections
from aurora_cli.report.results import MAIN, Experiment, Run
from aurora_cli.report.settings import settings
from aurora_cli.report.signal import enhancer_warnings, signal_blocks


def _present(blocks: Iterable[Block | None]) -> list[Block]:
    return [block for block in blocks if block]


def _shaded(table: Table | None) -> Table | None:
    return table and replace(table, accuracies=True)


def _trials(experiment: Experiment) -> list[tuple[str, str]]:
    return [(system, mode) for mode in experiment.modes for system in experiment.systems_in(mode)]


def _title(experiment: Experiment) -> str:
    part = "" if experiment.name == MAIN else f" ({experiment.name})"
    return f"{experiment.corpus.title}{part}" + (", quick" if experiment.quick else "")


def _results(experiment: Experiment) -> list[Section]:
    """The terminal shows the summary with its warnings, and what bears on a user's own method."""
    title, caveats = _title(experiment), tables.caveats(experiment)
    added = {own: base for own, base in experiment.beside.items() if {own, base} <= experiment.cells.keys()}
    compared = [comparison_table(experiment, base, system) for system, base in added.items()]
    whole = [_shaded(tables.aurora_table(experiment, *trial)) for trial in _trials(experiment)]
    by_snr = [plots.accuracy_by_snr(experiment), _shaded(tables.by_snr(experiment))]
    summary = [*enhancer_warnings(experiment), tables.summary(experiment), choices.edge_warning(experiment)]
    details: dict[str, Iterable[Block | None]] = {
        "speakers": [tables.by_speakers(experiment)],
        "training luck": [luck_table(experiment)],
        "tuning": [choices.choices_table(experiment), choices.curves_plot(experiment)],
        "by SNR": by_snr,
        "adaptation": [backoff_table(experiment)],
        "noise by SNR": whole,
    }
    sections = [
        Section(f"{title}: summary", _present(summary)),
        # Several methods are compared in the summary, and a table for each would bury it.
        Section(f"{title}: your method", compared, terminal=EARLY if len(compared) == 1 else None),
        Section(f"{title}: signal measures", signal_blocks(experiment), terminal=EARLY),
        *(Section(f"{title}: {name}", _present(blocks), terminal=None) for name, blocks in details.items()),
    ]
    for section in sections:
        section.blocks = [*caveats, *section.blocks] if section.blocks else []
    return sections


def _listening(experiment: Experiment, embed_audio: bool) -> Section:
    blocks = listening_blocks(experiment, embed_audio)
    return Section(f"{_title(experiment)}: listen", blocks, terminal=None, html_only=True)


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


def compose(run: Run, embed_audio: bool = False) -> Document:
    """Our own tables, then the paper's, which end with its claims. The HTML page goes on to clips and an appendix."""
    paper = paper_sections(run)
    experiments = run.experiments.values()
    sections = [section for experiment in experiments for section in _results(experiment)]
    if not sections:
        sections.append(Section("", [Note("No cell of this run is finished yet.")]))
    sections += [*paper, *(_listening(experiment, embed_audio) for experiment in experiments)]
    sections += [section for experiment in experiments for section in _appendix(experiment)]
    return Document(run.title, [section for section in sections if section.blocks])
