"""The measure stage: a data folder's audio against the clean speech, by SI-SDR, STOI and PESQ."""

import json
import logging
from collections.abc import Mapping, Sequence
from importlib.util import find_spec
from pathlib import Path
from statistics import fmean
from typing import Any, Literal

from pydantic import Field

from aurora_cli.errors import AuroraError, some
from aurora_cli.features.audio_method import MARK, input_path
from aurora_cli.features.delay import added_back, aligned
from aurora_cli.features.denoisers import EXTRA
from aurora_cli.features.processed_files import condition_name
from aurora_cli.formats.audio import read_audio, read_utterance, resample
from aurora_cli.formats.manifest import read_manifest
from aurora_cli.noise.channels import CHANNELS, TELEPHONE_RATE
from aurora_cli.options import Options
from aurora_cli.scoring.signal_measures import MEASURES
from aurora_cli.stages.folder import building
from aurora_cli.stages.record import read_versioned
from aurora_cli.types import Samples
from aurora_cli.utterance import Utterance, seed_for

log = logging.getLogger(__name__)

VALUES = "measures.json"
MEASURES_FORMAT = 1


def installed_measures() -> tuple[Any, ...]:
    return tuple(name for name, each in MEASURES.items() if not each.package or find_spec(each.package))


class Measuring(Options):
    measures: tuple[Literal["si-sdr", "stoi", "pesq"], ...] = Field(
        default_factory=installed_measures, min_length=1, description="By default, all that are installed."
    )
    sample: int | None = Field(None, ge=1, description="Utterances to measure, chosen by id; by default all.")
    add_back: float = Field(
        0.0, ge=0, le=1, description="Share of the enhancer's input to add, by amplitude."
    )
    missing: Literal["error", "skip"] = Field("error", description="For an utterance with no clean version.")


def resolve(raw: Mapping[str, Any]) -> Measuring:
    return Measuring.parse(raw)


def measure(clean: Path, data: Path, out: Path, config: Measuring, *, jobs: int = 1) -> dict[str, Any]:
    """`clean` holds the same ids. Returns the summary. PESQ's code has global state, so `jobs` is unused."""
    if absent := [name for name in config.measures if name not in installed_measures()]:
        raise AuroraError(f"{absent[0]} needs the package {MEASURES[absent[0]].package}: {EXTRA}")
    originals = {utterance.id: utterance for utterance in read_manifest(clean)}
    utterances = read_manifest(data)
    if missing := [item.id for item in utterances if item.id not in originals]:
        if config.missing == "error":
            raise AuroraError(f"{clean}: no clean speech for {some(missing)}; missing=skip leaves them out")
        log.warning("%s: no clean speech for %s, which are not measured", clean, some(missing, 3))
    utterances = _sampled([item for item in utterances if item.id in originals], config.sample)
    with building(out, "measure", config, {"clean": clean, "data": data}) as build:
        values: dict[str, list[float | None]] = {name: [] for name in config.measures}
        for utterance in utterances:
            heard, rate = heard_audio(utterance, config.add_back)
            reference = clean_audio(originals[utterance.id], utterance, rate)
            heard = aligned(heard, reference, rate)
            for name, column in values.items():
                column.append(MEASURES[name].compute(reference, heard, rate))
        content = {"format": MEASURES_FORMAT, "id": [item.id for item in utterances], "values": values}
        (build.path / VALUES).write_text(json.dumps(content), encoding="utf-8")
        build.summary = {"utterances": len(utterances), **{name: _mean(values[name]) for name in values}}
    return build.summary


def read_measures(folder: Path) -> dict[str, list[float | None]]:
    """By measure, a value for each utterance; None where it was too short."""
    return read_versioned(folder / VALUES, MEASURES_FORMAT, {"id": list, "values": dict})["values"]


def _sampled(utterances: Sequence[Utterance], count: int | None) -> list[Utterance]:
    """The same for every method, but different in each condition, so that together they cover the corpus."""
    shuffled = sorted(utterances, key=lambda item: seed_for(0, "measure", condition_name(item), item.id))
    return sorted(shuffled[:count], key=lambda item: item.id)


def _mean(values: Sequence[float | None]) -> dict[str, Any]:
    known = [value for value in values if value is not None]
    return {"mean": fmean(known) if known else None, "too_short": len(values) - len(known)}


def heard_audio(utterance: Utterance, add_back: float) -> tuple[Samples, int]:
    """What a front end gets, and its rate."""
    samples, rate = read_utterance(utterance)
    if not add_back:
        return samples, rate
    if MARK not in utterance.extra:
        raise AuroraError(f"utterance {utterance.id}: add_back needs a folder made by `aurora enhance`")
    return added_back(samples, read_audio(input_path(utterance), rate)[0], add_back, rate), rate


def clean_audio(original: Utterance, noisy: Utterance, rate: int) -> Samples:
    """The speech in `noisy`: the original through the channel that add-noise applied, if it has not been yet."""
    samples, own_rate = read_utterance(original)
    channel = noisy.extra.get("filter", "none")
    if channel in CHANNELS and channel not in ("none", original.extra.get("filter")):
        samples, own_rate = CHANNELS[channel](resample(samples, own_rate, TELEPHONE_RATE)), TELEPHONE_RATE
    return resample(samples, own_rate, rate)
