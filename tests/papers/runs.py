"""Reading what a paper's recipe plans, and what it reports."""

import csv
from itertools import pairwise
from statistics import fmean
from unittest import mock

from aurora_cli.config import load_config
from aurora_cli.report.render import pictures
from aurora_cli.stages.names import stage_module


def settings_of(commands, stage):
    """The resolved settings of each of a dry run's commands for a stage."""
    found = []
    for words in commands:
        if words[1] == stage:
            pairs = list(pairwise(words))
            config = next((value for option, value in pairs if option == "--config"), None)
            raw = load_config(stage, config, [value for option, value in pairs if option == "--set"])
            found.append(stage_module(stage).resolve(raw))
    return found


def steps_of(front_end):
    return {step.step: step for step in front_end.steps}


def run_to_tables(aurora, recipe, corpus, tree, *settings):
    """Each system's mean accuracy, the rows of the claims' table, and the names of all tables."""
    out = tree.parent / "out"
    options = [f"--set={setting}" for setting in settings]
    # Drawing would take most of the time, and the reports' own tests cover it.
    with mock.patch.object(pictures, "images", lambda plot, suffixes: dict.fromkeys(suffixes, b"<svg/>")):
        aurora(
            "run", recipe, "--corpus", corpus, "--data", tree, "--out", out, "--repeats=1", "-j1", *options
        )
    found = {}
    for results in out.rglob("results.csv"):
        for row in csv.DictReader(results.read_text("utf-8").splitlines()):
            found.setdefault(row["system"], []).append(float(row["accuracy"]))
    tables = {path.stem: path for path in out.rglob("tables/*.csv")}
    claims = list(csv.DictReader(tables["claims"].read_text("utf-8-sig").splitlines()))
    return {system: fmean(values) for system, values in found.items()}, claims, set(tables)
