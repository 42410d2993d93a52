"""The train stage: features in, a model out."""

import logging
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from aurora_cli.errors import AuroraError, suggestion
from aurora_cli.features.feature_set import FeatureSet
from aurora_cli.models.hmm import spoken
from aurora_cli.models.model import Model
from aurora_cli.models.vocabulary import in_words_of
from aurora_cli.parallel import Shard, single_threaded_blas
from aurora_cli.stages.feature_folder import open_features
from aurora_cli.stages.fingerprint import folder_fingerprint, step_fingerprint
from aurora_cli.stages.folder import RECORD, building, read_record, shared_scratch
from aurora_cli.stages.model_folder import check_front_end, open_inputs, open_trained, write_model
from aurora_cli.stages.record import damaged_files
from aurora_cli.training.job import TRAINERS, Job, MissingShardsError, PassPending, Trainer

log = logging.getLogger(__name__)


def resolve(raw: Mapping[str, Any]) -> Trainer:
    return TRAINERS.named_in(raw, "method").parse(raw)


def _job(features: Path, init: Path | None, extra: Mapping[str, Path]) -> Job:
    data = open_features(features)
    if not len(data):
        raise AuroraError(f"{features}: there are no utterances to train on")
    data = replace(data, utterances=[replace(each, words=spoken(each.words)) for each in data.utterances])
    model, inputs = open_trained(init) if init else None, open_inputs(extra)
    if model and init:
        check_front_end(model, init, data, features)
        data = in_words_of(data, model.hmms.lexicon)
    for name, other in inputs.items():
        # NAME-features go with the model NAME.
        if isinstance(other, Model) and isinstance(theirs := inputs.get(f"{name}-features"), FeatureSet):
            check_front_end(other, extra[name], theirs, extra[f"{name}-features"])
    return Job(data, model, inputs)


def _is_finished(out: Path, config: Trainer, inputs: Mapping[str, Path]) -> bool:
    fingerprint = step_fingerprint(
        "train", config, {name: folder_fingerprint(path) for name, path in inputs.items()}
    )
    if not (out / RECORD).is_file():
        return False
    record = read_record(out)
    return record["fingerprint"] == fingerprint and not damaged_files(out, record)


def train(
    features: Path,
    out: Path,
    config: Trainer,
    *,
    init: Path | None = None,
    extra: Mapping[str, Path] | None = None,
    jobs: int = 1,
    shard: Shard | None = None,
    update: bool = False,
) -> None:
    """Trains a model, going on from the last finished pass of an interrupted call.

    With `shard`, it only accumulates that part of the next pass. With `update`, it sums the parts and
    finishes that pass. `out` appears after the last update.
    """
    if shard and update:
        raise AuroraError("--shard accumulates and --update merges; give one at a time")
    extra = extra or {}
    inputs = {
        "features": features,
        **({"init": init} if init else {}),
        **{f"with.{k}": v for k, v in extra.items()},
    }
    if (shard or update) and _is_finished(out, config, inputs):
        log.info("%s is finished", out)
        return
    if unknown := sorted(extra.keys() - set(config.inputs)):
        raise AuroraError(
            f"{config.method} takes no --with {unknown[0]}; {suggestion(unknown[0], config.inputs)}"
        )
    if shard and not config.shardable:
        log.info("%s cannot be sharded; --update does all of it", config.method)
        return
    job = replace(
        _job(features, init, extra), jobs=jobs, most_skipped=config.most_skipped, shard=shard, update=update
    )
    try:
        if shard:
            job.checkpoints = shared_scratch(out, "train", config, inputs)
            with single_threaded_blas():
                config.train(job)
            log.info("nothing is left to accumulate; --update writes the model")
            return
        with building(out, "train", config, inputs, resumable=True) as build:
            job.checkpoints = build.scratch
            model = replace(config.train(job), input_dim=job.features.frames(0).shape[1])
            model = model.with_current_extras(job.init) if job.init else model
            build.summary.update(
                write_model(build.path, model, job.history),
                utterances=len(job.features),
                skipped=sorted(job.skipped),
            )
            if stopped := [row for row in job.history if "trained" in row]:
                build.summary["trained"] = bool(
                    stopped[-1]["trained"]
                )  # false: early stopping kept the start
    except PassPending as pending:
        log.info("%s", pending)
    except MissingShardsError as error:
        raise AuroraError(f"{out}: {error}; run every --shard I/N before --update") from None
