"""A run's results, as its run.json lists them. Folders are read when first needed."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np

from aurora_cli.errors import AuroraError, suggestion
from aurora_cli.scoring.bootstrap import Estimate, ratio, resampled_sums
from aurora_cli.scoring.scores import Scores
from aurora_cli.stages.record import read_versioned
from aurora_cli.stages.score import read_scores

RUN = "run.json"
RUN_FORMAT = 1
MAIN = "main"
BASELINE = "baseline"


class Condition(NamedTuple):
    training: str
    set: str
    noise: str
    snr: str


class Corpus(NamedTuple):
    kind: str
    title: str
    task: str
    caveat: str = ""
    official: bool = False


@dataclass
class Cell:
    """One system's result in one condition. `source` is a score folder, or scores at hand."""

    source: Path | Scores
    folders: Mapping[str, Path] = field(default_factory=dict)  # features, adapt 1, ..., decode, score

    @cached_property
    def scores(self) -> Scores:
        return read_scores(self.source) if isinstance(self.source, Path) else self.source

    @cached_property
    def accuracy(self) -> dict[str, Estimate]:
        """Of `all` speakers, and of the `seen` and `unseen` ones if the corpus tells them apart."""
        scores = self.scores
        groups = {"all": np.ones(len(scores.ids), bool)}
        if True in scores.seen or False in scores.seen:
            groups["seen"] = np.array([flag is True for flag in scores.seen])
            groups["unseen"] = np.array([flag is False for flag in scores.seen])
        masks = np.array(list(groups.values()))
        sums = resampled_sums(scores.origins, np.vstack([masks * scores.errors(), masks * scores.words()]))
        return dict(zip(groups, 100 - 100 * ratio(sums[: len(groups)], sums[len(groups) :]), strict=True))


@dataclass
class Analysis:
    """An unscored decoding of the training data or of a test condition."""

    name: str
    system: str
    data: str
    condition: Condition
    folder: Path

    @cached_property
    def rows(self) -> list[dict[str, Any]]:
        path = self.folder / "details.jsonl"
        try:
            return [json.loads(line) for line in path.read_bytes().splitlines()]
        except ValueError as error:
            raise AuroraError(f"{path}: damaged ({error})") from None


@dataclass(frozen=True)
class Experiment:
    """Systems on one corpus."""

    name: str
    corpus: Corpus
    split: str
    cells: Mapping[str, Mapping[Condition, Cell]]  # by system
    labels: Mapping[str, str] = field(default_factory=dict)
    models: Mapping[tuple[str, str], Path] = field(default_factory=dict)  # by system and training mode
    analyses: tuple[Analysis, ...] = ()
    beside: Mapping[str, str] = field(default_factory=dict)  # the system that a user's method was added to

    @cached_property
    def conditions(self) -> list[Condition]:
        """Those in which any system was tested."""
        fullest_first = sorted(self.cells.values(), key=len, reverse=True)
        return list(dict.fromkeys(condition for cells in fullest_first for condition in cells))

    @cached_property
    def modes(self) -> list[str]:
        return list(dict.fromkeys(condition.training for condition in self.conditions))

    @property
    def reference(self) -> str:
        """The system that others are compared with."""
        return BASELINE if BASELINE in self.cells else next(iter(self.cells))

    def label(self, system: str) -> str:
        return self.labels.get(system) or system

    def systems_in(self, mode: str) -> list[str]:
        return [name for name, cells in self.cells.items() if any(key.training == mode for key in cells)]

    def shared_by(self, *systems: str) -> Self:
        """These systems alone, in the conditions that all of them have."""
        shared = [key for key in self.conditions if all(key in self.cells[name] for name in systems)]
        return replace(self, cells={name: {key: self.cells[name][key] for key in shared} for name in systems})


@dataclass(frozen=True)
class Run:
    folder: Path
    name: str
    title: str
    section: Mapping[str, Any]  # the recipe's `report`
    experiments: Mapping[str, Experiment]

    def experiment(self, name: str) -> Experiment:
        if name not in self.experiments:
            hint = suggestion(name, list(self.experiments))
            raise AuroraError(f"{self.folder}: no results for part '{name}'; {hint}")
        return self.experiments[name]


def read_run(folder: Path) -> Run:
    if not (folder / RUN).is_file():
        raise AuroraError(f"{folder}: no {RUN}; name the output folder of `aurora run`")
    raw = read_versioned(folder / RUN, RUN_FORMAT, {"recipe": dict, "experiments": list})
    try:
        recipe = raw["recipe"]
        experiments = [_experiment(folder, entry, raw["split"]) for entry in raw["experiments"]]
        finished = {experiment.name: experiment for experiment in experiments if experiment.cells}
        title = recipe.get("title") or recipe["name"]
        return Run(folder, recipe["name"], title, recipe.get("report") or {}, finished)
    except (KeyError, TypeError, AttributeError) as error:
        raise AuroraError(f"{folder / RUN}: damaged ({type(error).__name__}: {error})") from None


def _condition(entry: Mapping[str, Any]) -> Condition:
    return Condition(*(str(entry.get(key, "")) for key in Condition._fields))


def _folders(root: Path, entry: Mapping[str, Any]) -> dict[str, Path]:
    adapted = {f"adapt {number}": path for number, path in enumerate(entry.get("adapt") or (), 1)}
    paths = {"features": entry.get("features"), **adapted, "decode": entry["decode"], "score": entry["score"]}
    return {name: root / path for name, path in paths.items() if path}


def _experiment(root: Path, raw: Mapping[str, Any], split: str) -> Experiment:
    cells: dict[str, dict[Condition, Cell]] = {name: {} for name in raw["systems"]}
    for entry in raw["cells"]:
        folders = _folders(root, entry)
        cells.setdefault(entry["system"], {})[_condition(entry)] = Cell(folders["score"], folders)
    analyses: Iterable[Mapping[str, Any]] = raw.get("analyses", ())
    return Experiment(
        raw["name"],
        Corpus(**{key: raw["corpus"][key] for key in Corpus._fields if key in raw["corpus"]}),
        split,
        {name: results for name, results in cells.items() if results},
        {name: system.get("label") for name, system in raw["systems"].items()},
        {(model["system"], model["training"]): root / model["folder"] for model in raw.get("models", ())},
        tuple(
            Analysis(a["name"], a["system"], a["data"], _condition(a), root / a["folder"]) for a in analyses
        ),
        {name: system["beside"] for name, system in raw["systems"].items() if system.get("beside")},
    )


def read_if_present(path: Path) -> Any:
    """A JSON file that only some folders have, or that `aurora clean` may have freed; else None."""
    try:
        return json.loads(path.read_bytes())
    except FileNotFoundError:
        return None
    except ValueError as error:
        raise AuroraError(f"{path}: damaged ({error})") from None
