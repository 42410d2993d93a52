"""The adapt stage: a model and features in; out, the model with a change per speaker or utterance."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from aurora_cli.adaptation.adapter import ADAPTERS, Adapter, adapt_all
from aurora_cli.errors import AuroraError
from aurora_cli.features.feature_set import FeatureSet
from aurora_cli.models import stored
from aurora_cli.models.model import Adaptation, Adapted, Recogniser
from aurora_cli.parallel import Shard
from aurora_cli.stages.feature_folder import open_features
from aurora_cli.stages.folder import building, read_record
from aurora_cli.stages.model_folder import (
    adaptation_stems,
    check_front_end,
    open_inputs,
    open_model,
    share_model,
)

POOL = re.compile(r"pool(-[0-9]+)?")  # the names under --with of further features of the same speakers


def resolve(raw: Mapping[str, Any]) -> Adapter:
    return ADAPTERS.named_in(raw, "method").parse(raw)


def _write(source: Path, target: Path, earlier: int, adaptation: Adaptation) -> dict[str, Any]:
    share_model(source, target, earlier)
    stored.save(target / f"adaptation-{earlier + 1}", adaptation)
    adapted = sum(change is not None for change in adaptation.changes.values())
    return {"per": adaptation.per, "adapted": adapted, "unchanged": len(adaptation.changes) - adapted}


def _check_pooling(config: Adapter, recogniser: Recogniser, model: Path) -> None:
    if config.per != "speaker":
        raise AuroraError(f"{config.method} adapts to each utterance alone here, so it has nothing to pool")
    while isinstance(recogniser, Adapted):
        if recogniser.adaptation.per != "speaker":
            raise AuroraError(f"{model} was adapted to each utterance of one set, so it cannot serve a pool")
        recogniser = recogniser.base


def _joined(sets: Sequence[FeatureSet]) -> FeatureSet:
    places = [(each, index) for each in sets for index in range(len(each))]
    utterances = [each.utterances[index] for each, index in places]
    return replace(sets[0], utterances=utterances, frames=lambda at: places[at][0].frames(places[at][1]))


def adapt(
    model: Path,
    features: Path,
    out: Path,
    config: Adapter,
    *,
    extra: Mapping[str, Path] | None = None,
    jobs: int = 1,
    shard: Shard | None = None,
) -> None:
    """`model` may itself be the output of adapt. Shards hold whole speakers.

    The `extra` features named pool, pool-1, pool-2, ... join `features`: each speaker gets one change from them all.
    """
    extra = extra or {}
    pool = [path for name, path in sorted(extra.items()) if POOL.fullmatch(name)]
    others = {name: path for name, path in extra.items() if not POOL.fullmatch(name)}
    recogniser = open_model(model)
    if pool:
        _check_pooling(config, recogniser, model)
    sets = [open_features(folder) for folder in (features, *pool)]
    for data, folder in zip(sets, (features, *pool), strict=True):
        check_front_end(recogniser.root, model, data, folder)
    inputs = {"model": model, "features": features, **{f"with.{name}": path for name, path in extra.items()}}
    with building(out, "adapt", config, inputs, shard) as build:
        data = _joined(sets) if pool else sets[0]
        adaptation = adapt_all(config, recogniser, data, open_inputs(others), jobs, shard)
        summary = _write(model, build.path, len(adaptation_stems(model)), adaptation)
        outcomes = Counter(map(config.outcome, adaptation.changes.values()))
        build.summary.update(summary, outcomes=dict(sorted(outcomes.items())))


def merge_parts(parts: Sequence[Path], target: Path) -> dict[str, Any]:
    pieces: list[Adaptation] = [stored.load(adaptation_stems(part)[-1]) for part in parts]
    changes = {key: change for piece in pieces for key, change in piece.changes.items()}
    earlier = len(adaptation_stems(parts[0])) - 1
    summary = _write(parts[0], target, earlier, Adaptation(pieces[0].per, changes))
    outcomes: Counter[str] = Counter()
    for part in parts:
        outcomes.update(read_record(part)["summary"].get("outcomes", {}))
    return {**summary, "outcomes": dict(sorted(outcomes.items()))}
