"""add-noise: a data folder through a channel, with noise at given SNRs."""

import logging
import os
import shutil
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from aurora_cli.errors import AuroraError
from aurora_cli.formats.audio import read_utterance, wav_name, write_wav
from aurora_cli.formats.manifest import read_manifest, write_manifest
from aurora_cli.noise.conditions import Corrupter, Mixing
from aurora_cli.parallel import Shard, blocks, ordered_map
from aurora_cli.stages.folder import building, read_record
from aurora_cli.types import Array
from aurora_cli.utterance import Utterance

log = logging.getLogger(__name__)

AUDIO = "audio"
BATCH = 8


def resolve(raw: Mapping[str, Any]) -> Mixing:
    return Mixing.parse(raw)


def add_noise(data: Path, out: Path, config: Mixing, *, jobs: int = 1, shard: Shard | None = None) -> None:
    """Writes a 16-bit WAV file per utterance, and a manifest that records how each was made."""
    utterances = read_manifest(data)
    if not utterances:
        raise AuroraError(f"{data}: the manifest has no utterances")
    for path in config.noise:
        if not path.is_file():
            raise AuroraError(f"{path}: no such noise file")
    if config.noise and (noisy := sum(item.extra.get("snr", "clean") != "clean" for item in utterances)):
        log.warning("%s: %d utterances already hold noise, which the new SNR counts as speech", data, noisy)
    rows = (shard or Shard()).select(range(len(utterances)))
    corrupt = Corrupter(config)
    if corrupt.rooms:
        corrupt.rooms.report_unread()
    with building(out, "add-noise", config, {"data": data}, shard) as build:
        folder = build.path / AUDIO
        folder.mkdir()

        def work(batch: range) -> list[tuple[Utterance, float]]:
            # Reading, mixing and writing each run over a few utterances, which keeps their code in cache.
            chosen = [rows[index] for index in batch]
            speech = [read_utterance(utterances[row]) for row in chosen]
            mixed = [
                corrupt(utterances[row].id, row, *audio) for row, audio in zip(chosen, speech, strict=True)
            ]
            return [
                _store(folder, utterances[row], *result) for row, result in zip(chosen, mixed, strict=True)
            ]

        done = [item for batch in ordered_map(work, blocks(len(rows), BATCH), jobs) for item in batch]
        if len(os.listdir(folder)) < len(done):  # noqa: PTH208
            raise AuroraError(f"{data}: some ids differ only in case, which this disk ignores")
        build.summary.update(_finish(build.path, data, [item for item, _ in done], sum(s for _, s in done)))
    log.info("%s: %d utterances, %d with noise", out, len(done), build.summary["noisy"])


def _store(
    folder: Path, utterance: Utterance, pcm: Array, rate: int, facts: dict[str, Any]
) -> tuple[Utterance, float]:
    """The new manifest line, and its seconds of audio."""
    path = folder / wav_name(utterance.id)
    write_wav(path, pcm, rate)
    extra = {"channel": facts["filter"], **utterance.extra, **facts}
    extra.pop("byte_order", None)
    return Utterance(utterance.id, utterance.speaker, utterance.words, path, extra), len(pcm) / rate


def merge_parts(parts: Sequence[Path], target: Path) -> dict[str, Any]:
    """Joins the folders of all shards, in order, into `target`."""
    folder = target.absolute() / AUDIO
    folder.mkdir(parents=True, exist_ok=True)
    merged = []
    for part in parts:
        for utterance in read_manifest(part):
            path = folder / wav_name(utterance.id)
            try:
                path.hardlink_to(part / AUDIO / path.name)
            except OSError:
                shutil.copyfile(part / AUDIO / path.name, path)
            merged.append(replace(utterance, audio=path))
    seconds = sum(read_record(part)["summary"]["audio_seconds"] for part in parts)
    return _finish(target, parts[0], merged, seconds)


def _finish(folder: Path, source: Path, utterances: Sequence[Utterance], seconds: float) -> dict[str, Any]:
    write_manifest(folder, utterances)
    if (source / "language").is_dir():
        shutil.copytree(source / "language", folder / "language", copy_function=shutil.copyfile)
    noisy = sum("snr" in utterance.extra for utterance in utterances)
    return {"utterances": len(utterances), "noisy": noisy, "audio_seconds": round(seconds, 6)}
