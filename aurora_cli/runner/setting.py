"""Where an experiment runs: its corpus, and the training modes and test conditions chosen from it."""

import logging
import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path
from typing import Any

from aurora_cli.config import set_value
from aurora_cli.corpora.kinds import KINDS, protocol_for
from aurora_cli.corpora.protocol import Condition, Protocol
from aurora_cli.errors import AuroraError
from aurora_cli.formats.yaml_file import locate
from aurora_cli.runner.recipe import MAIN, Experiment, Recipe, unknown
from aurora_cli.runner.schema import CorpusKeys
from aurora_cli.runner.system import System
from aurora_cli.stages.names import stage_module

log = logging.getLogger(__name__)

CLEAN = "clean"
GENERATED = "demo"  # needs no source, whatever AURORA_DATA says


@dataclass(frozen=True)
class Setting:
    """`prepare` is that stage's raw config. If the corpus is `replaced`, names it lacks are passed over.

    `notices` gathers what was passed over, for the log and the report.
    """

    experiment: Experiment
    prepare: Mapping[str, Any]
    protocol: Protocol
    replaced: bool = False
    notices: list[str] = field(default_factory=list)

    def _notice(self, text: str) -> None:
        if text not in self.notices:
            self.notices.append(text)
            log.warning("warning: %s", text)

    def _first_offered(self, noun: str, entry: str, valid: Sequence[str]) -> str:
        """`entry` is a name, or names between bars, of which the later ones stand in for the first."""
        first, *others = entry.split("|")
        name = next((name for name in (entry, first, *others) if name in valid), first)
        if name in others:
            self._notice(
                f"The recipe asks for the {noun} {first}, which {self.protocol.title} lacks; {name} stands in."
            )
        return name

    def _chosen(self, noun: str, asked: Sequence[str] | None, valid: Sequence[str], *keys: str) -> list[str]:
        asked = [self._first_offered(noun, entry, valid) for entry in asked or ()]
        lacking = [name for name in asked if name not in valid]
        if lacking and not self.replaced:
            raise unknown(noun, lacking[0], list(dict.fromkeys(valid)), locate(self.experiment.raw, keys))
        chosen = list(dict.fromkeys([name for name in asked if name in valid] or valid))
        if lacking:
            self._notice(
                f"The recipe asks for the {noun} {', '.join(lacking)}, which {self.protocol.title} lacks. "
                f"It runs with {', '.join(chosen)}."
            )
        return chosen

    def modes(self, system: System) -> list[str]:
        valid = list(self.protocol.modes)
        modes = self._chosen("training mode", self.experiment.training, valid, "training")
        named = [*(system.training or ()), *(layer.mode for layer in system.layers if layer.mode)]
        strangers = [mode for mode in named if mode not in valid]
        # A part's system may inherit modes that only the top level's corpus has.
        if strangers and self.experiment.name == MAIN and not self.replaced:
            raise unknown("training mode", strangers[0], valid)
        if system.training is None or (self.experiment.name != MAIN and not set(system.training) & {*valid}):
            return modes
        return [mode for mode in modes if mode in system.training]

    def conditions(self, mode: str, split: str) -> list[Condition]:
        """In the protocol's order, but for SNRs, which come as the recipe lists them."""
        offered, key, wanted = self.protocol.modes[mode], "test", self.experiment.test
        if split == "dev" and self.experiment.dev:
            key, wanted = "dev", self.experiment.dev
        conditions = list(offered.dev if split == "dev" else offered.test)
        if not conditions:
            raise AuroraError(f"{self.protocol.title} has no {split} set")
        everything = [item for each in self.protocol.modes.values() for item in (*each.test, *each.dev)]
        sets = self._chosen("test set", wanted.sets, [item.set for item in everything], key, "sets")
        noises = self._chosen("noise", wanted.noises, [item.noise for item in everything], key, "noises")
        in_sets = [item for item in conditions if item.set in sets]
        chosen = [item for item in in_sets if item.noise in noises or item.snr == CLEAN]
        if split == "dev" and all(item.snr == CLEAN for item in chosen):
            chosen = in_sets or conditions  # the noises asked for are the test set's own
        if wanted.snrs:
            chosen = self._at_snrs(chosen, [_snr_name(snr) for snr in wanted.snrs], key)
        if not chosen:
            raise AuroraError(f"{locate(self.experiment.raw, [key])}no {split} condition is left")
        return chosen

    def _at_snrs(self, conditions: Sequence[Condition], snrs: Sequence[str], key: str) -> list[Condition]:
        groups: dict[tuple[str, str], dict[str, Condition]] = {}
        for item in conditions:
            groups.setdefault((item.set, item.noise), {})[item.snr] = item
        for group in groups.values():
            mixed = next((c for c in group.values() if c.data.mixing and _number(c.snr) is not None), None)
            for snr in (entry.partition("|")[0] for entry in snrs):
                if mixed and snr not in group and _number(snr) is not None:
                    group[snr] = _remixed(mixed, snr)
        kept = self._chosen("SNR", snrs, [snr for group in groups.values() for snr in group], key, "snrs")
        return [group[snr] for group in groups.values() for snr in kept if snr in group]

    def has_dev(self) -> bool:
        return all(mode.dev for mode in self.protocol.modes.values())

    def clean_dev(self, mode: str) -> Condition | None:
        """The dev data that training may use: clean, or else the only dev set that the mode has."""
        dev = self.protocol.modes[mode].dev
        return next((item for item in dev if item.snr == CLEAN or len(dev) == 1), None)


def _number(text: str) -> float | None:
    try:
        return float(text) if math.isfinite(float(text)) else None
    except ValueError:
        return None


def _snr_name(text: str) -> str:
    if "|" in text:
        return "|".join(map(_snr_name, text.split("|")))
    return text if (number := _number(text)) is None else f"{number:g}"


def _remixed(condition: Condition, snr: str) -> Condition:
    mixing = dict(condition.data.mixing or {})
    mixing["snr"] = [float(snr)] if isinstance(mixing.get("snr"), list | tuple) else float(snr)
    return replace(condition, snr=snr, data=replace(condition.data, mixing=mixing))


def _setting(experiment: Experiment, corpus: CorpusKeys, data: Path | None) -> Setting:
    KINDS.load(corpus.kind, locate(experiment.raw, ["corpus"]) if corpus is experiment.corpus else "")
    source = data.absolute() if data and corpus.kind != GENERATED else None
    options: dict[str, Any] = {}
    for key, value in corpus.set.items():
        set_value(options, key, value)
    protocol = protocol_for(corpus.kind, source, options)
    prepare = {"kind": corpus.kind, **({"source": str(source)} if source else {}), **options}
    return Setting(experiment, prepare, protocol, corpus.kind != experiment.corpus.kind)


def _task(experiment: Experiment, data: Path | None) -> str | None:
    for source in (None, data):
        with suppress(AuroraError):
            return _setting(experiment, experiment.corpus, source).protocol.task
    return None


def _if_at_hand(experiment: Experiment, data: Path | None) -> Setting | None:
    with suppress(AuroraError):
        setting = _setting(experiment, experiment.corpus, data)
        files = list(islice(stage_module("prepare").resolve(setting.prepare).outside_files(), 100))
        if not files or any(path.exists() for path in files):
            return setting
    log.info("left out: %s, whose corpus %s is not in %s", experiment.name, experiment.corpus.kind, data)
    return None


def choose_settings(
    recipe: Recipe, kind: str | None, options: Mapping[str, Any], data: Path | None
) -> list[Setting]:
    """`kind` replaces the corpus of the experiments with its task, or else of the top level.

    `options` are set on the corpus of those same experiments.
    """

    def chosen(experiment: Experiment) -> Setting:
        own = experiment.corpus
        inherited = own.set if kind in (None, own.kind) else {}
        corpus = CorpusKeys(kind=kind or own.kind, set={**inherited, **options})
        return _setting(experiment, own if corpus == own else corpus, data)

    top, *parts = recipe.experiments
    if kind is None:
        return [
            chosen(e) if e.corpus == top.corpus else _setting(e, e.corpus, data) for e in recipe.experiments
        ]
    task = chosen(top).protocol.task
    names = [e.name for e in recipe.experiments if parts and _task(e, data) == task] or [top.name]
    settings = [chosen(e) if e.name in names else _if_at_hand(e, data) for e in recipe.experiments]
    return [setting for setting in settings if setting]
