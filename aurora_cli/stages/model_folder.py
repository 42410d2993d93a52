"""Model folders: a trained model, and after `adapt` its adaptations in the order of their making."""

import json
import os
import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from aurora_cli.errors import AuroraError
from aurora_cli.features.feature_set import FeatureSet
from aurora_cli.features.front_end import difference
from aurora_cli.models import stored
from aurora_cli.models.gmm import Gmm
from aurora_cli.models.model import Adaptation, Adapted, Model, Recogniser
from aurora_cli.stages.feature_folder import open_features

MODEL = "model"
HISTORY = "history.json"


def adaptation_stems(folder: Path) -> list[Path]:
    count = len(list(folder.glob("adaptation-*.json")))
    return [folder / f"adaptation-{number}" for number in range(1, count + 1)]


def _load(stem: Path, kind: type) -> Any:
    value = stored.load(stem)
    if not isinstance(value, kind):
        raise AuroraError(f"{stem}.json is damaged: it holds no {kind.__name__}")
    return value


def open_model(folder: Path) -> Recogniser:
    """The output of `train`, `adapt` or `import`. Its `root` is the trained model."""
    if not stored.is_saved(folder / MODEL):
        raise AuroraError(f"{folder}: no {MODEL}.json; this is not a model folder")
    recogniser: Recogniser = _load(folder / MODEL, Model)
    for stem in adaptation_stems(folder):
        recogniser = Adapted(recogniser, _load(stem, Adaptation))
    return recogniser


def open_trained(folder: Path) -> Model:
    model = open_model(folder)
    if not isinstance(model, Model):
        raise AuroraError(f"{folder}: this is the output of adapt; a trained model is needed here")
    return model


def open_inputs(folders: Mapping[str, Path]) -> dict[str, Model | FeatureSet]:
    """The folders given as `--with NAME=FOLDER`."""
    return {
        name: open_trained(folder) if stored.is_saved(folder / MODEL) else open_features(folder)
        for name, folder in folders.items()
    }


def write_model(folder: Path, model: Model, history: Sequence[Mapping[str, Any]] = ()) -> dict[str, Any]:
    """Returns a summary for stage.json."""
    stored.save(folder / MODEL, model)
    (folder / HISTORY).write_text(json.dumps(list(history), indent=1), encoding="utf-8")
    summary = {
        "emission": type(model.emission).__name__,
        "words": len(model.hmms.lexicon),
        "units": len(model.hmms.units),
        "states": model.emission.num_states,
    }
    return summary | (
        {"gaussians": int((model.emission.weights > 0).sum())} if isinstance(model.emission, Gmm) else {}
    )


def share_model(source: Path, target: Path, adaptations: int) -> None:
    """Gives `target` the model and first adaptations of `source`: by hard links where they work, to save space."""
    for stem in (source / MODEL, *adaptation_stems(source)[:adaptations]):
        for name in (f"{stem.name}.json", f"{stem.name}.npz"):
            try:
                os.link(source / name, target / name)
            except OSError:
                shutil.copyfile(source / name, target / name)


def check_front_end(model: Model, model_folder: Path, features: FeatureSet, feature_folder: Path) -> None:
    if model.front_end and (found := difference(model.front_end, features.front_end)):
        raise AuroraError(
            f"{feature_folder} is not from the front end that {model_folder} was trained with: {found}"
        )
    plain = model.emission.dim if isinstance(model.emission, Gmm) and not model.transforms else None
    if (ours := model.input_dim or plain) and len(features):
        theirs = features.frames(0).shape[1]
        if theirs != ours:
            raise AuroraError(f"{feature_folder} has {theirs} dimensions, and {model_folder} has {ours}")
