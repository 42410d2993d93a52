"""A run's results, as its run.json lists them. Folders are read when first needed."""

import json
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, Self

from aurora_cli.errors import AuroraError, suggestion
from aurora_cli.report.audio import Audio
from aurora_cli.report.cell import Cell
from aurora_cli.stages.record import read_versioned

RUN = "run.json"
RUN_FORMAT = 2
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
class Analysis:
    """An unscored decoding of the training data or of a test condition.

    `repeats` has every training's folder, if all decoded it.
    """

    name: str
    system: str
    data: str
    condition: Condition
    folder: Path
    repeats: Sequence[Path] = ()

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
    repeated_models: Mapping[tuple[str, str], Sequence[Path]] = field(default_factory=dict)
    choices: Sequence[Mapping[str, Any]] = ()  # the settings chosen on dev
    equal_terms: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # by system and mode, its twin
    ours: frozenset[str] = frozenset()  # the systems that the recipe's paper lacks
    notices: Sequence[str] = ()
    quick: bool = False
    knows_luck: bool = False  # not so a run of format 1, which could not repeat its training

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

    def repeats(self, system: str, mode: str) -> int:
        """The number of trainings whose results can be set side by side."""
        cells = self.cells[system].items()
        return max([1, *(len(cell.repeats) for key, cell in cells if key.training == mode)])

    def trainings(self, system: str, mode: str) -> Sequence[Path]:
        """The model of each repeat; none for a combination."""
        first = self.models.get((system, mode))
        return self.repeated_models.get((system, mode)) or ([first] if first else [])

    @cached_property
    def _speaker_words(self) -> dict[tuple[str, str], Counter[str]]:
        return {}

    def speaker_words(self, mode: str, group: str) -> Counter[str]:
        """The test words of each speaker. Empty unless every system's scores name them."""
        if (mode, group) not in self._speaker_words:
            tested = [
                [cell for key, cell in each.items() if key.training == mode] for each in self.cells.values()
            ]
            words: Counter[str] = Counter()
            if all(cells[0].speaker_words for cells in tested if cells):
                for cell in max(tested, key=len):
                    words.update(cell.speaker_words.get(group))
            self._speaker_words[mode, group] = words
        return self._speaker_words[mode, group]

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
        experiments = [_experiment(folder, entry, raw) for entry in raw["experiments"]]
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


def _cell(root: Path, entry: Mapping[str, Any]) -> Cell:
    folders, repeats = _folders(root, entry), [root / path for path in entry.get("repeats", ())]
    audio = Audio.read(root, entry["audio"]) if "audio" in entry else None
    return Cell(folders["score"], folders, entry.get("lineage", ""), entry.get("repeat", 0), repeats, audio)


def _analysis(root: Path, entry: Mapping[str, Any]) -> Analysis:
    folder, repeats = root / entry["folder"], [root / path for path in entry.get("repeats", ())]
    return Analysis(entry["name"], entry["system"], entry["data"], _condition(entry), folder, repeats)


def _experiment(root: Path, raw: Mapping[str, Any], run: Mapping[str, Any]) -> Experiment:
    systems: Mapping[str, Mapping[str, Any]] = raw["systems"]
    cells: dict[str, dict[Condition, Cell]] = {name: {} for name in systems}
    for entry in raw["cells"]:
        cells.setdefault(entry["system"], {})[_condition(entry)] = _cell(root, entry)
    models = {(model["system"], model["training"]): model for model in raw.get("models", ())}
    ours = frozenset(name for name, system in systems.items() if system.get("ours"))
    labels = {name: system.get("label") or name for name, system in systems.items()}
    return Experiment(
        raw["name"],
        Corpus(**{key: raw["corpus"][key] for key in Corpus._fields if key in raw["corpus"]}),
        run["split"],
        {name: results for name, results in cells.items() if results},
        labels={name: f"{label} (ours)" if name in ours else label for name, label in labels.items()},
        models={key: root / model["folder"] for key, model in models.items()},
        analyses=tuple(_analysis(root, entry) for entry in raw.get("analyses", ())),
        beside={name: system["beside"] for name, system in systems.items() if system.get("beside")},
        repeated_models={
            key: [root / path for path in model.get("repeats", ())] for key, model in models.items()
        },
        choices=raw.get("choices", ()),
        equal_terms=raw.get("equal_terms", {}),
        ours=ours,
        notices=raw.get("notices", ()),
        quick=run.get("quick", False),
        knows_luck=run["format"] > 1,
    )


def read_if_present(path: Path) -> Any:
    """A JSON file that only some folders have, or that `aurora clean` may have freed; else None."""
    try:
        return json.loads(path.read_bytes())
    except FileNotFoundError:
        return None
    except ValueError as error:
        raise AuroraError(f"{path}: damaged ({error})") from None
