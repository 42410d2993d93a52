"""results.csv and run.json: the recipe's cells that are finished and current."""

import csv
import io
import json
import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from aurora_cli.corpora.protocol import Condition
from aurora_cli.report.render.spreadsheet import escape
from aurora_cli.runner.recipe import MAIN
from aurora_cli.runner.setting import Setting
from aurora_cli.runner.step import Step
from aurora_cli.runner.trial import Cell, Trial
from aurora_cli.stages.record import replace_text
from aurora_cli.stages.score import read_counts

if TYPE_CHECKING:
    from aurora_cli.runner.selection import Plan

RUN_FORMAT = 2  # 1 had no repeats
RUN = "run.json"
RESULTS = "results.csv"
REPEATS = "repeats.csv"
LABELS = ("system", "training", "set", "noise", "snr")
COUNTS = ("N", "H", "S", "D", "I")


def _labels(trial: Trial, condition: Condition | None) -> dict[str, Any]:
    where = (condition.set, condition.noise, condition.snr) if condition else (None, None, None)
    return dict(zip(LABELS, (trial.system.name, trial.mode, *where), strict=True))


def _counted(trial: Trial, cell: Cell) -> list[Step]:
    """The scores that the cell's row adds up."""
    return list(cell.scores.values()) if trial.repeats.pooled else [cell.score]


def _finished(trials: Sequence[Trial]) -> list[tuple[Trial, Cell]]:
    return [
        (trial, cell)
        for trial in trials
        for cell in trial.cells
        if all(score.finished() for score in _counted(trial, cell))
    ]


def _row(trial: Trial, cell: Cell, scores: Sequence[Step]) -> list[Any]:
    each = [read_counts(score.folder) for score in scores]
    counts = {key: sum(item[key] for item in each) for key in COUNTS}
    accuracy = f"{100 * (counts['H'] - counts['I']) / counts['N']:.2f}" if counts["N"] else ""
    return [*map(escape, _labels(trial, cell.condition).values()), *counts.values(), accuracy]


def _table(rows: Iterable[Sequence[Any]], *more_columns: str) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([[*LABELS, *COUNTS, "accuracy", *more_columns], *rows])
    return text.getvalue()


def _write_tables(folder: Path, trials: Sequence[Trial]) -> None:
    cells = _finished(trials)
    if not cells and not (folder / RESULTS).exists():
        return
    folder.mkdir(exist_ok=True)
    replace_text(folder / RESULTS, _table(_row(trial, cell, _counted(trial, cell)) for trial, cell in cells))
    repeated = [
        [*_row(trial, cell, [score]), repeat + 1]
        for trial, cell in cells
        for repeat, score in cell.scores.items()
        if trial.repeats.trainings > 1 and score.finished()
    ]
    if repeated or (folder / REPEATS).exists():
        replace_text(folder / REPEATS, _table(repeated, "repeat"))


def _describe(plan: "Plan", setting: Setting, trials: Sequence[Trial]) -> Any:
    store = os.path.relpath(plan.graph.store, plan.out)

    def folder(step: Step) -> str:
        return f"{store}/{step.folder.name}"

    def all_or_none(steps: Sequence[Step]) -> list[str]:
        whole = len(steps) > 1 and all(step.finished() for step in steps)
        return [folder(step) for step in steps] if whole else []

    protocol = setting.protocol
    facts = {key: getattr(protocol, key) for key in ("title", "task", "caveat", "official")}
    systems = [trial.system for trial in trials]
    return {
        "name": setting.experiment.name,
        "corpus": {"kind": setting.prepare["kind"], **facts},
        "notices": setting.notices,
        "systems": {
            each.name: {"label": each.label, "beside": each.beside, "ours": each.ours} for each in systems
        },
        "equal_terms": setting.experiment.equal_terms,
        "choices": [choice.record() for its_setting, choice in plan.choices if its_setting is setting],
        "models": [
            {
                "system": trial.system.name,
                "training": trial.mode,
                "folder": folder(trial.model),
                "repeats": all_or_none(trial.models),
            }
            for trial in trials
            if trial.model and trial.model.finished()
        ],
        "cells": [
            {
                **_labels(trial, cell.condition),
                "features": folder(cell.features) if cell.features else None,
                "adapt": [folder(step) for step in cell.adapt],
                "decode": folder(cell.decode),
                "score": folder(cell.score),
                "lineage": trial.lineage,
                "repeat": None if trial.repeats.pooled else cell.repeat,
                "repeats": all_or_none(list(cell.scores.values())),
                **({"audio": cell.audio.record(plan.graph.store, store)} if cell.audio else {}),
            }
            for trial, cell in _finished(trials)
        ],
        "analyses": [
            {
                "name": name,
                **_labels(trial, at),
                "data": "test" if at else "train",
                "folder": folder(step),
                "repeats": all_or_none(trial.analysed_by.get(step, [])),
            }
            for trial in trials
            for name, at, step in trial.analyses
            if step.finished()
        ],
    }


def write_results(plan: "Plan") -> None:
    experiments = []
    for setting in plan.settings:
        own = [trial for trial in plan.trials if trial.setting is setting and not trial.waiting]
        experiments.append(_describe(plan, setting, own))
        name = setting.experiment.name
        _write_tables(plan.out if name == MAIN else plan.out / name, own)
    recipe, request = plan.recipe, plan.wanted.request
    run = {
        "format": RUN_FORMAT,
        "recipe": {"name": recipe.name, "title": recipe.title, "report": recipe.report or {}},
        "split": request.split,
        "quick": request.quick,
        "experiments": experiments,
    }
    replace_text(plan.out / RUN, json.dumps(run, ensure_ascii=False) + "\n")
