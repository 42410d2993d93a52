"""Run folders with made-up results, for testing reports without recognising anything."""

import json
from collections import Counter
from hashlib import sha256

import numpy as np

from aurora_cli.report.paper import item_names, needs
from aurora_cli.scoring.scores import Scores
from aurora_cli.stages.score import write_scores

NOISES = {
    "A": ["train", "babble", "aircon", "cafe"],
    "B": ["city", "street", "airport", "rain"],
    "C": ["train", "street"],
}
FRAMES = 10_000
WORDS = 5


def grid(sets=NOISES, snrs=(20, 15, 10, 5, 0, -5)):
    noisy = [(name, noise, str(snr)) for name, noises in sets.items() for noise in noises for snr in snrs]
    return noisy + [(name, "none", "clean") for name in sets if name != "B"]


def made_up_scores(errors, seen=None):
    """Utterances of five words each, with these numbers of substitutions."""
    errors = np.array(errors)
    ids = [f"u{k}" for k in range(len(errors))]
    counts = np.column_stack([WORDS - errors, errors, 0 * errors, 0 * errors])
    confusions = Counter({("one", "one"): int(counts[:, 0].sum()), ("one", "nine"): int(errors.sum())})
    return Scores(ids, ids, seen or [None] * len(ids), counts, confusions)


class MadeUpRun:
    """Steps are named by their content, so that two runs beside each other share equal ones."""

    def __init__(self, folder, report=None, split="test", utterances=40):
        self.folder, self.utterances = folder, utterances
        recipe = {"name": folder.name, "title": "Made-up results", "report": report}
        self.raw = {"format": 1, "recipe": recipe, "split": split, "experiments": []}

    def part(self, name="main", kind="made-up", task="aurora2", caveat=""):
        corpus = {"kind": kind, "title": kind, "task": task, "caveat": caveat, "official": "aurora" in kind}
        self.experiment = {"name": name, "corpus": corpus, "systems": {}}
        self.experiment |= {"models": [], "cells": [], "analyses": []}
        self.raw["experiments"].append(self.experiment)
        return self

    def step(self, stage, config, inputs=(), seconds=0.0, files=()):
        inputs = {
            key: {"path": f"/moved/{name}", "fingerprint": name[-12:]} for key, name in dict(inputs).items()
        }
        fingerprint = sha256(json.dumps([stage, config, inputs]).encode()).hexdigest()[:12]
        name = f"../steps/{stage}-{fingerprint}"
        record = {"format": 1, "stage": stage, "fingerprint": fingerprint, "config": config, "inputs": inputs}
        record |= {"cpu_seconds": seconds, "summary": {"frames": FRAMES}}
        (self.folder / name).mkdir(parents=True, exist_ok=True)
        for file, text in {**dict(files), "stage.json": json.dumps(record)}.items():
            (self.folder / name / file).write_text(text)
        return name

    def cell(self, system, mode, condition, errors, seconds=0.1, variant="", members=()):
        """`seconds` is the decoding's time; extraction takes 0.05."""
        self.experiment["systems"].setdefault(system, {"label": system})
        history = [{"pass": k, "log_likelihood": -20 - len(system) / k} for k in range(1, 6)]
        history[-1] |= {"margin": float(len(system))} if "sme" in system else {}
        about = {"system": system, "variant": variant, "mode": mode, "part": self.experiment["name"]}
        model = self.step("train", about, seconds=99, files={"history.json": json.dumps(history)})
        features = self.step("extract", {"condition": condition}, seconds=0.05)
        if members:
            decode = self.step("combine", {}, enumerate(members), seconds)
        else:
            decode = self.step("decode", {"penalty": 0}, {"model": model, "features": features}, seconds)
        score = self.step("score", {"errors": int(np.sum(errors))}, {"hyp": decode})
        write_scores(self.folder / score, made_up_scores(errors, [k % 3 > 0 for k in range(len(errors))]))
        where = dict(
            zip(("system", "training", "set", "noise", "snr"), (system, mode, *condition), strict=True)
        )
        self.experiment["cells"].append(
            {**where, "features": features, "adapt": [], "decode": decode, "score": score}
        )
        if (entry := {"system": system, "training": mode, "folder": model}) not in self.experiment["models"]:
            self.experiment["models"].append(entry)
        return decode

    def system(self, system, mode, rate, conditions, **options):
        """Words go wrong at about `rate`, and more often at low SNRs."""
        rng = np.random.default_rng(list(f"{system}{mode}".encode()))
        for condition in conditions:
            level = 0.1 if condition[2] == "clean" else 2 - int(condition[2]) / 12
            self.cell(
                system, mode, condition, rng.binomial(WORDS, min(rate * level, 1), self.utterances), **options
            )
        return self

    def analysis(self, name, system, mode, condition, rows):
        text = "".join(json.dumps({"id": f"u{k}", **row}) + "\n" for k, row in enumerate(rows))
        folder = self.step("decode", [name, system, mode, condition], files={"details.jsonl": text})
        where = dict(zip(("set", "noise", "snr"), condition or [None] * 3, strict=True))
        entry = {"name": name, "system": system, "training": mode, "data": "test" if condition else "train"}
        self.experiment["analyses"].append({**entry, **where, "folder": folder})

    def write(self):
        self.folder.mkdir(parents=True, exist_ok=True)
        (self.folder / "run.json").write_text(json.dumps(self.raw))
        return self.folder


def run_for(section, folder, conditions, names=None, utterances=20):
    """A run with exactly what the named items of a paper's section need."""
    wanted = {}
    for need in (need for name in names or item_names(section) for need in needs(section, name)):
        wanted[need[:3]] = wanted.get(need[:3]) or need.analyses
    run, rng = MadeUpRun(folder, section, utterances=utterances), np.random.default_rng(0)
    for part in dict.fromkeys(key[0] for key in wanted):
        run.part(part, f"made-up-{part}", "aurora3" if part == "car" else "aurora2")
        for (its_part, system, mode), analysed in wanted.items():
            if its_part != part:
                continue
            tested = [("A", "car", "10")] if part == "car" else conditions
            run.system(system, mode, rng.uniform(0.1, 0.4), tested, seconds=rng.uniform(0.1, 1) ** 3 * 9)
            for condition in [None, *tested] if analysed else ():
                if system == "hmm2":
                    row = {
                        "states": sorted(rng.integers(9, size=60).tolist()),
                        "values": rng.random((60, 11)).tolist(),
                    }
                    run.analysis(
                        "segmentation", system, mode, condition, [{**row, "boundaries": [[2, 5, 9]] * 60}]
                    )
                else:
                    values = [None, *rng.normal(len(system), 3, utterances - 1)]
                    run.analysis("separation", system, mode, condition, [{"separation": v} for v in values])
    return run.write()
