"""The steps around an enhancer: its output, made once for each audio, and the signal measures of it."""

import logging
import math
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from aurora_cli.corpora.protocol import Condition
from aurora_cli.errors import AuroraError
from aurora_cli.features.audio_method import AFTERWARDS
from aurora_cli.features.denoisers import PACKAGES
from aurora_cli.report.averages import CLEAN, is_averaged
from aurora_cli.runner.graph import Graph, raw_config
from aurora_cli.runner.setting import Setting
from aurora_cli.runner.step import Input, Step
from aurora_cli.runner.system import Call
from aurora_cli.stages.file_hashes import hash_files
from aurora_cli.stages.measure import installed_measures
from aurora_cli.stages.record import read_record

log = logging.getLogger(__name__)

METHOD_STEPS = ("enhance", "command", "audio-folder")
ENHANCE_COST, MEASURE_COST = 3.0, 1.0  # against an extract of the same audio
MEASURED, MEASURED_QUICKLY = 600, 200  # utterances of each system, over all conditions


def leading_method(front_end: Mapping[str, Any]) -> Mapping[str, Any] | None:
    """The first step of a raw front end, if the enhance stage can do its work."""
    steps = front_end.get("steps")
    first = steps[0] if isinstance(steps, list) and steps else None
    return first if isinstance(first, Mapping) and first.get("step") in METHOD_STEPS else None


def has_enhancer(setting: Setting) -> bool:
    for system in setting.experiment.systems.values():
        with suppress(AuroraError):  # reported when its trial is planned
            calls = [system.calls("extract", mode)[0] for mode in setting.modes(system)]
            if any(leading_method(raw_config("extract", call)) for call in calls):
                return True
    return False


def enhanced(graph: Graph, extract: Call, data: Input, title: str, size: float) -> Input:
    """What to extract from: the output of the front end's leading method, or else `data` itself."""
    front_end = graph.settings("extract", extract).raw
    method = leading_method(front_end)
    if method is None or front_end.get("copies"):  # copies are made before the method
        return data
    own = {key: value for key, value in method.items() if key not in AFTERWARDS}
    rate = [(key, value) for key, value in front_end.items() if key == "sample_rate"]
    while True:
        call = Call(settings=(("steps", [own]), *rate), place=extract.place)
        step = graph.add("enhance", call, {"data": data}, title, ENHANCE_COST * size)
        named = list(own.get("files", ()))
        changed = [file for file in _changed_since(step) if file not in named]
        if not changed:
            return Input(step)
        # Only running the method shows which files it reads. Once one changes, it joins the fingerprint.
        own = {**own, "files": [*named, *changed]}


def _changed_since(step: Step) -> list[str]:
    read = read_record(step.folder)["summary"]["files_read"] if step.finished() else {}
    now = hash_files([str(Path(file).absolute()) for file in read])
    return [file for file, content in zip(read, now, strict=True) if content != read[file]]


def announce_reuse(steps: Iterable[Step]) -> None:
    """Says so where a user's code is not run again, as it may read files that no fingerprint covers."""
    reused: set[str] = set()
    for step in steps:
        if step.stage == "extract":
            names = {name for raw in step.settings.raw.get("steps", ()) if (name := _own_code(raw))}
            stored = [step, *(need for need in step.needs if need.stage == "enhance")]
            if names - reused and any(each.finished() for each in stored):
                reused |= names
    for name in sorted(reused):
        log.info(
            "reusing earlier results of %s. If they depend on files that have changed since, such as weights, "
            "name those with --depends-on FILE, or under `files` in its step",
            name,
        )


def _own_code(raw: Any) -> str | None:
    if not isinstance(raw, Mapping):
        return None
    if raw.get("step") == "command":
        return raw["arguments"][0]
    return None if raw.get("function") in PACKAGES else raw.get("function")


class Audio(NamedTuple):
    """The data folders behind a cell. `clean` is the noisy one's speech, where that is known."""

    noisy: Input
    clean: Input | None
    enhanced: Step | None
    add_back: float
    measure: Step | None

    def record(self, store: Path, stored_as: str) -> dict[str, Any]:
        """For run.json, which finds `store` at the relative path `stored_as`."""
        folders = {
            "noisy": self.noisy.path,
            "clean": self.clean and self.clean.path,
            "enhanced": self.enhanced and self.enhanced.folder,
            "measure": self.measure.folder if self.measure and self.measure.finished() else None,
        }
        paths = {name: f"{stored_as}/{path.relative_to(store)}" for name, path in folders.items() if path}
        return {**paths, "add_back": self.add_back}


class Measurer:
    """Plans the signal measures in one training mode. `offered` is every test condition of the corpus."""

    def __init__(
        self, graph: Graph, conditions: Sequence[Condition], offered: Sequence[Condition], quick: bool
    ) -> None:
        self.graph, self.offered, self.measures = graph, offered, list(installed_measures())
        noisy = [condition for condition in conditions if condition.snr != CLEAN]
        self.measured = [condition for condition in noisy if is_averaged(condition.snr)] or noisy
        self.sample = math.ceil((MEASURED_QUICKLY if quick else MEASURED) / max(len(self.measured), 1))

    def audio(self, features: Step, condition: Condition, corpus: Step) -> Audio:
        data = noisy = features.inputs["data"]
        enhancement, add_back = None, 0.0
        if data.step.stage == "enhance":
            enhancement, noisy = data.step, data.step.inputs["data"]
            add_back = features.settings.raw["steps"][0].get("add_back", 0.0)
        clean, measure = self._clean(noisy, condition, corpus), None
        if clean and condition in self.measured:
            settings = {"measures": self.measures, "sample": self.sample, "add_back": add_back}
            # A copy of a corpus that comes mixed may lack clean files, which must not cost the accuracies.
            call = Call(settings=(*settings.items(), ("missing", "skip")))
            inputs = {"clean": clean, "data": data}
            measure = self.graph.add("measure", call, inputs, features.title, MEASURE_COST)
        return Audio(noisy, clean, enhancement, add_back, measure)

    def _clean(self, noisy: Input, condition: Condition, corpus: Step) -> Input | None:
        if noisy.step.stage == "add-noise":
            return noisy.step.inputs["data"]
        # Aurora 2 comes mixed, with the same utterances clean under each noise's name.
        for other in self.offered:
            if (other.set, other.noise, other.snr) == (condition.set, condition.noise, CLEAN):
                return Input(corpus, other.data.part)
        return None
