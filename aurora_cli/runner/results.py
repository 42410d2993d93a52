"""results.csv and run.json: the recipe's cells that are finished and current."""

import csv
import io
import json
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from aurora_cli.corpora.protocol import Condition
from aurora_cli.report.render.spreadsheet import escape
from aurora_cli.runner.plan import Trial
from aurora_cli.runner.recipe import MAIN, Recipe
from aurora_cli.runner.setting import Setting
from aurora_cli.runner.step import Step
from aurora_cli.stages.record import replace_text
from aurora_cli.stages.score import read_counts

RUN_FORMAT = 1
RUN = "run.json"
RESULTS = "results.csv"
LABELS = ("system", "training", "set", "noise", "snr")
COUNTS = ("N", "H", "S", "D", "I")


def _labels(trial: Trial, condition: Condition | None) -> dict[str, Any]:
    where = (condition.set, condition.noise, condition.snr) if condition else (None, None, None)
    return dict(zip(LABELS, (trial.system.name, trial.mode, *where), strict=True))


def _table(trials: Sequence[Trial]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow([*LABELS, *COUNTS, "accuracy"])
    for trial in trials:
        for cell in trial.cells:
            if cell.score.finished():
                counts = read_counts(cell.score.folder)
                accuracy = "" if counts["accuracy"] is None else f"{counts['accuracy']:.2f}"
                labels = map(escape, _labels(trial, cell.condition).values())
                writer.writerow([*labels, *(counts[key] for key in COUNTS), accuracy])
    return text.getvalue()


def _describe(setting: Setting, trials: Sequence[Trial], store: str) -> Any:
    def folder(step: Step) -> str:
        return f"{store}/{step.folder.name}"

    protocol = setting.protocol
    facts = {key: getattr(protocol, key) for key in ("title", "task", "caveat", "official")}
    return {
        "name": setting.experiment.name,
        "corpus": {"kind": setting.prepare["kind"], **facts},
        "systems": {t.system.name: {"label": t.system.label, "beside": t.system.beside} for t in trials},
        "models": [
            {"system": trial.system.name, "training": trial.mode, "folder": folder(trial.model)}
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
            }
            for trial in trials
            for cell in trial.cells
            if cell.score.finished()
        ],
        "analyses": [
            {"name": name, **_labels(trial, at), "data": "test" if at else "train", "folder": folder(step)}
            for trial in trials
            for name, at, step in trial.analyses
            if step.finished()
        ],
    }


def write_results(
    out: Path, store: Path, recipe: Recipe, split: str, settings: Sequence[Setting], trials: Sequence[Trial]
) -> None:
    experiments = []
    for setting in settings:
        own = [trial for trial in trials if trial.setting is setting]
        experiments.append(_describe(setting, own, os.path.relpath(store, out)))
        folder = out if setting.experiment.name == MAIN else out / setting.experiment.name
        if experiments[-1]["cells"] or (folder / RESULTS).exists():
            folder.mkdir(exist_ok=True)
            replace_text(folder / RESULTS, _table(own))
    about = {"name": recipe.name, "title": recipe.title, "report": recipe.report or {}}
    run = {"format": RUN_FORMAT, "recipe": about, "split": split, "experiments": experiments}
    replace_text(out / RUN, json.dumps(run, ensure_ascii=False) + "\n")
