"""The adapt stage: a model and features in; out, the model with a change per speaker or utterance."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from aurora_cli.adaptation.adapter import ADAPTERS, Adapter, adapt_all
from aurora_cli.models import stored
from aurora_cli.models.model import Adaptation
from aurora_cli.parallel import Shard
from aurora_cli.stages.feature_folder import open_features
from aurora_cli.stages.folder import building
from aurora_cli.stages.model_folder import (
    adaptation_stems,
    check_front_end,
    open_inputs,
    open_model,
    share_model,
)


def resolve(raw: Mapping[str, Any]) -> Adapter:
    return ADAPTERS.named_in(raw, "method").parse(raw)


def _write(source: Path, target: Path, earlier: int, adaptation: Adaptation) -> dict[str, Any]:
    share_model(source, target, earlier)
    stored.save(target / f"adaptation-{earlier + 1}", adaptation)
    adapted = sum(change is not None for change in adaptation.changes.values())
    return {"per": adaptation.per, "adapted": adapted, "unchanged": len(adaptation.changes) - adapted}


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
    """`model` may itself be the output of adapt. Shards hold whole speakers."""
    extra = extra or {}
    recogniser, data = open_model(model), open_features(features)
    check_front_end(recogniser.root, model, data, features)
    inputs = {"model": model, "features": features, **{f"with.{name}": path for name, path in extra.items()}}
    with building(out, "adapt", config, inputs, shard) as build:
        adaptation = adapt_all(config, recogniser, data, open_inputs(extra), jobs, shard)
        build.summary.update(_write(model, build.path, len(adaptation_stems(model)), adaptation))


def merge_parts(parts: Sequence[Path], target: Path) -> dict[str, Any]:
    pieces: list[Adaptation] = [stored.load(adaptation_stems(part)[-1]) for part in parts]
    changes = {key: change for piece in pieces for key, change in piece.changes.items()}
    return _write(parts[0], target, len(adaptation_stems(parts[0])) - 1, Adaptation(pieces[0].per, changes))
