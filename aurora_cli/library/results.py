"""A run's results, for Python."""

import csv
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeVar

from aurora_cli.errors import AuroraError, suggestion
from aurora_cli.library.arguments import PathLike, several
from aurora_cli.library.display import ShownTable, drawn
from aurora_cli.report import averages, tables
from aurora_cli.report.comparison import check_paired, comparison_records
from aurora_cli.report.document import Document, Note, Plot, Table
from aurora_cli.report.render.spreadsheet import escape
from aurora_cli.report.results import Experiment, Run, read_run
from aurora_cli.scoring.bootstrap import interval

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Block = TypeVar("Block", Table, Plot)


class Accuracy(NamedTuple):
    """Word accuracy in percent, with the ends of its 95% interval."""

    value: float
    low: float
    high: float

    def __str__(self) -> str:
        return f"{self.value:.1f} [{self.low:.1f}, {self.high:.1f}]"


def _known(noun: str, name: str, names: Iterable[str]) -> str:
    valid = list(dict.fromkeys(names))
    if name not in valid:
        raise AuroraError(f"the run has no {noun} '{name}'; {suggestion(name, valid)}")
    return name


def _snr_text(snr: float | str) -> str:
    return snr if isinstance(snr, str) else f"{snr:g}"


class Results:
    """What `run` and `open_run` return. It shows as its summary, and keeps the results that it was made with.

    `folder` has the files. `text` is what the command prints, and `commands` are a dry run's. `part` names a
    part of the recipe; the default is the first that has results.
    """

    def __init__(self, folder: Path, text: str = "", commands: Sequence[str] | None = None) -> None:
        self.folder, self.text, self.commands = folder, text, commands
        # Read now, as the next run into this folder replaces both.
        self._read = read_run(folder) if commands is None else None
        self._csv = {name: self._csv_text(name) for name in (self._read.experiments if self._read else ())}

    def _csv_text(self, part: str) -> str:
        path = self.folder / ("" if part == "main" else part) / "results.csv"
        return path.read_text(encoding="utf-8") if path.is_file() else ""

    @property
    def _run(self) -> Run:
        if self._read is None:
            raise AuroraError("a dry run has `commands`, and no results")
        return self._read

    def _experiment(self, part: str | None) -> Experiment:
        return self._run.experiment(part or next(iter(self._run.experiments), "main"))

    def _mode(self, experiment: Experiment, system: str, training: str | None) -> str:
        own = experiment.shared_by(_known("system", system, experiment.cells)).modes
        if training is None and len(own) > 1:
            raise AuroraError(f"name one of the training modes of {system}: {', '.join(own)}")
        return _known(f"results of {system} in the training mode", training or own[0], own)

    def systems(self, part: str | None = None) -> list[str]:
        """The names of those that have results. A function's system has the function's name."""
        return list(self._experiment(part).cells)

    def accuracy(
        self,
        system: str,
        training: str | None = None,
        *,
        set: str | Iterable[str] = (),
        noise: str | Iterable[str] = (),
        snr: float | str | Iterable[float | str] = (),
        speakers: Literal["all", "seen", "unseen"] = "all",
        part: str | None = None,
    ) -> Accuracy:
        """Averaged as in the reports: by default over all sets and noises from 0 to 20 dB. An SNR may be "clean"."""
        experiment = self._experiment(part)
        mode, tested = self._mode(experiment, system, training), experiment.conditions
        sets = [_known("set", name, (each.set for each in tested)) for name in several(set)]
        noises = [_known("noise", name, (each.noise for each in tested)) for name in several(noise)]
        snrs = [_known("SNR", _snr_text(value), (each.snr for each in tested)) for value in several(snr)]
        estimate = averages.accuracy(experiment, system, averages.Where([mode], sets, noises, snrs, speakers))
        if estimate is None:
            raise AuroraError(
                f"{system} lacks some or all of those cells, with {mode} training and {speakers} speakers"
            )
        return Accuracy(float(estimate[0]), *interval(estimate))

    def compare(self, a: str, b: str, *, part: str | None = None) -> list[dict[str, Any]]:
        """The paired test of `b` against `a`, as `aurora compare --format json` gives it.

        There is a row for each training mode overall, and then by set, SNR and kind of speaker.
        """
        experiment = self._experiment(part)
        check_paired(experiment, *(_known("system", name, experiment.cells) for name in (a, b)))
        return comparison_records(experiment, a, b)

    def rows(self, part: str | None = None) -> list[dict[str, Any]]:
        """The rows of results.csv, one for each cell, for `pandas.DataFrame`. `snr` is text, as it may be "clean"."""
        experiment = self._experiment(part)
        names = {
            escape(name): name
            for system, cells in experiment.cells.items()
            for key in cells
            for name in (system, *key)
        }
        rows = []
        for row in csv.DictReader(self._csv[experiment.name].splitlines(keepends=True)):
            labels = {
                key: names.get(row[key], row[key]) for key in ("system", "training", "set", "noise", "snr")
            }
            counts = {key: int(row[key]) for key in "NHSDI"}
            accuracy = 100 * (counts["H"] - counts["I"]) / counts["N"] if counts["N"] else None
            rows.append({**labels, **counts, "accuracy": accuracy})
        return rows

    def model(self, system: str, training: str | None = None, *, part: str | None = None) -> Path:
        """The folder of its trained model, for `load_model`. A penalty that the recipe sets or tunes is not in it."""
        experiment = self._experiment(part)
        folder = experiment.models.get((system, self._mode(experiment, system, training)))
        if folder is None:
            raise AuroraError(f"{system} has no model of its own")
        return folder.resolve()

    @cached_property
    def _report(self) -> Document:
        from aurora_cli.report.compose import compose

        return compose(self._run)

    def _find(self, kind: type[Block], name: str, part: str | None) -> tuple[Block, list[str]]:
        """With the warnings of its section."""
        prefix, found = f"{self._experiment(part).name}-", {}
        for section in self._report.sections:
            warnings = [each.text for each in section.blocks if isinstance(each, Note) and each.warning]
            for block in section.blocks:
                if isinstance(block, kind):
                    found[block.name.removeprefix(prefix)] = block, warnings
        return found[_known(kind.__name__.lower(), name.removeprefix(prefix), found)]

    def table(self, name: str = "summary", *, part: str | None = None) -> ShownTable:
        """A table of the report, such as summary, snr, SYSTEM-MODE, claims or table-3."""
        table, warnings = self._find(Table, name, part)
        return ShownTable(replace(table, notes=[*warnings, *table.notes]))

    def plot(self, name: str = "snr", *, part: str | None = None) -> "Figure":
        """A plot of the report as a Matplotlib figure, such as snr, dev-curves, training-MODE or figure-2."""
        return drawn(self._find(Plot, name, part)[0])

    def _summaries(self) -> list[ShownTable]:
        shown = []
        for experiment in self._run.experiments.values():
            table, caveats = tables.summary(experiment), [note.text for note in tables.caveats(experiment)]
            title = f"{experiment.corpus.title}: word accuracy (%)"
            shown.append(ShownTable(replace(table, title=title, notes=[*caveats, *table.notes])))
        return shown

    def __repr__(self) -> str:
        if self.commands is not None:
            return "\n".join(self.commands)
        return "\n\n".join(map(repr, self._summaries()))

    def _repr_html_(self) -> str | None:
        return (
            None if self.commands is not None else "".join(each._repr_html_() for each in self._summaries())
        )


def open_run(folder: PathLike) -> Results:
    """The results in the output folder of an earlier run. Nothing is run or written."""
    return Results(Path(folder).absolute())
