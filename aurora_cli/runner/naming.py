"""The fingerprints of a plan's steps, and the folders that other code made for the same calls.

A call's lineage is its fingerprint without the package's code and defaults. Each run notes its steps'
lineages in the store, where `--keep-old` looks them up. Release 0.1.0 noted none, so the name that it
would have given each step is worked out instead.
"""

import json
import logging
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import cache, cached_property
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import BaseModel

from aurora_cli.errors import AuroraError
from aurora_cli.options import Options
from aurora_cli.runner.step import Input, Step, is_finished
from aurora_cli.stages.fingerprint import (
    chained_fingerprint,
    config_code,
    digest,
    folder_fingerprint,
    part_fingerprint,
    portable_settings,
    settings_fingerprint,
    step_name,
)
from aurora_cli.stages.names import STAGES
from aurora_cli.stages.record import read_record, read_versioned, replace_text

log = logging.getLogger(__name__)

LINEAGES, LINEAGES_FORMAT = "lineages", 1
FIRST_RELEASE = "0.1.0"
FIRST_SETTINGS = Path(__file__).parent / "data" / "settings-0.1.0.json"  # of each class


class _Names(NamedTuple):
    """Of a step or of its settings."""

    fingerprint: str
    lineage: str
    first_release: str


@cache
def _added_since_first_release(kind: type[BaseModel]) -> set[str]:
    settings = _first_settings()
    for base in kind.__mro__:
        if base.__module__.startswith("aurora_cli.") and issubclass(base, BaseModel):
            return base.model_fields.keys() - set(settings.get(base.__name__, "").split())
    return set()


@cache
def _first_settings() -> dict[str, str]:
    return json.loads(FIRST_SETTINGS.read_bytes())


def _is_new_default(model: BaseModel, key: str) -> bool:
    if key not in _added_since_first_release(type(model)):
        return False
    return getattr(model, key) == type(model).model_fields[key].get_default(call_default_factory=True)


def _is_unset(model: BaseModel, key: str) -> bool:
    return key not in model.model_fields_set


def _without(dropped: Callable[[BaseModel, str], bool], value: Any, data: Any) -> Any:
    """`data`, which is the record of `value`, without the settings that `dropped` picks."""
    if isinstance(value, BaseModel) and isinstance(data, dict):
        kept = [key for key in data if not dropped(value, key)]
        return {key: _without(dropped, getattr(value, key, None), data[key]) for key in kept}
    if isinstance(value, dict) and isinstance(data, dict):
        return {key: _without(dropped, value.get(key), item) for key, item in data.items()}
    if isinstance(value, list | tuple) and isinstance(data, list) and len(value) == len(data):
        return [_without(dropped, *pair) for pair in zip(value, data, strict=True)]
    return data


def _kept_stages(keep_old: str | None) -> Sequence[str]:
    if keep_old is None:
        return ()
    if keep_old != "all" and keep_old not in STAGES:
        raise AuroraError(f"--keep-old {keep_old}: give no value, or all, or one of {', '.join(STAGES)}")
    return STAGES if keep_old == "all" else STAGES[: STAGES.index(keep_old) + 1]


def _by_stage(stages: Sequence[str]) -> str:
    return ", ".join(f"{count} {stage}" for stage, count in Counter(stages).items())


class Naming:
    """Gives each call its fingerprint. `keep_old` is `all`, or the last stage whose old folders are kept."""

    def __init__(self, store: Path, keep_old: str | None = None) -> None:
        self.store, self._kept_stages = store, _kept_stages(keep_old)
        self._settings: dict[str, _Names] = {}
        self._steps: dict[str, _Names] = {}  # by folder name
        self._calls: dict[str, str] = {}  # today's fingerprint -> the one that is used
        self._kept: dict[str, str] = {}  # folder name -> stage
        self._outside = cache(self._path_names)

    def _path_names(self, path: Path) -> _Names:
        """A file in a step's folder, such as a corpus's noise, is known before it exists."""
        if path.is_relative_to(self.store):
            name, *rest = path.relative_to(self.store).parts or [""]
            if name in self._steps:
                return _Names(*(part_fingerprint(each, "/".join(rest) or ".") for each in self._steps[name]))
        return _Names(*[folder_fingerprint(path)] * 3)

    def settings(self, config: Options) -> str:
        """The config's fingerprint."""
        paths: dict[Path, _Names] = {}
        today = portable_settings(
            config, lambda path: paths.setdefault(path, self._outside(path)).fingerprint
        )
        lineage = first = today
        if any(len(set(names)) > 1 for names in paths.values()):
            lineage = portable_settings(config, lambda path: paths[path].lineage)
            first = portable_settings(config, lambda path: paths[path].first_release)
        names = _Names(
            settings_fingerprint(*today, config_code(config)),
            digest([_without(_is_unset, config, lineage[0]), *lineage[1]]),
            digest([_without(_is_new_default, config, first[0]), *first[1]]),
        )
        return self._settings.setdefault(names.fingerprint, names).fingerprint

    def step(self, stage: str, settings: str, inputs: Mapping[str, Input]) -> str:
        """The fingerprint of a call with these settings: today's, or else that of a folder that is kept."""
        today = chained_fingerprint(
            stage, settings, {name: item.fingerprint for name, item in inputs.items()}
        )
        if today in self._calls:
            return self._calls[today]
        lineages, firsts = {}, {}
        for name, item in inputs.items():
            theirs = self._steps[step_name(item.step.stage, item.step.fingerprint)]
            lineages[name] = part_fingerprint(theirs.lineage, item.part)
            firsts[name] = part_fingerprint(theirs.first_release, item.part)
        own = self._settings[settings]
        names = _Names(
            today,
            digest([stage, own.lineage, lineages]),
            digest([FIRST_RELEASE, stage, own.first_release, firsts]),
        )
        may_keep = stage in self._kept_stages and not is_finished(self.store / step_name(stage, today))
        if may_keep and (old := self._old_fingerprint(stage, names, inputs)):
            names = names._replace(fingerprint=old)
            self._kept[step_name(stage, old)] = stage
        self._steps.setdefault(step_name(stage, names.fingerprint), names)
        self._calls[today] = names.fingerprint
        return names.fingerprint

    def lasting_name(self, step: Step) -> str:
        """Of the step's data and resolved settings alone, so that every release gives the same one."""
        return self._steps[step.folder.name].first_release

    @cached_property
    def _noted(self) -> dict[str, list[str]]:
        """The fingerprints that earlier runs gave to each lineage, the latest run's first."""
        noted = defaultdict(list)
        for path in sorted((self.store / LINEAGES).glob("*.json"), key=lambda path: -path.stat().st_mtime_ns):
            with suppress(AuroraError):
                for lineage, fingerprint in read_versioned(path, LINEAGES_FORMAT, {"steps": dict})[
                    "steps"
                ].items():
                    noted[lineage].append(str(fingerprint))
        return noted

    def _old_fingerprint(self, stage: str, names: _Names, inputs: Mapping[str, Input]) -> str | None:
        for fingerprint in dict.fromkeys([*self._noted.get(names.lineage, ()), names.first_release]):
            folder = self.store / step_name(stage, fingerprint)
            if not is_finished(folder):
                continue
            if stage == "adapt":  # an adaptation to each utterance serves the very same features only
                record = read_record(folder)
                same = record["inputs"]["features"]["fingerprint"] == inputs["features"].fingerprint
                if record["summary"].get("per") == "utterance" and not same:
                    continue
            return fingerprint
        return None

    def note(self) -> None:
        """Records the lineages in the store, for later runs."""
        steps = {names.lineage: names.fingerprint for names in self._steps.values()}
        path = self.store / LINEAGES / f"{digest(steps)}.json"
        path.parent.mkdir(parents=True, exist_ok=True)
        replace_text(path, json.dumps({"format": LINEAGES_FORMAT, "steps": steps}))
        with suppress(OSError):  # in a shared store it may be someone else's file
            path.touch()

    def say_what_was_kept(self) -> None:
        if self._kept:
            stages = _by_stage(list(self._kept.values()))
            log.warning("--keep-old: kept %d step(s) that other code made: %s", len(self._kept), stages)

    def offer_to_keep(self, left: Sequence[Step]) -> None:
        """Says which of the steps that are left to run have old folders."""
        if self._kept_stages:
            return
        again = [
            step.stage
            for step in left
            if not step.folder.exists()
            and self._old_fingerprint(step.stage, self._steps[step.folder.name], step.inputs)
        ]
        if again:
            log.info(
                "run again because code has changed: %s; --keep-old takes the old folders", _by_stage(again)
            )
