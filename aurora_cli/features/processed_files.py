"""Where an utterance's already processed audio or features lie: FOLDER/<condition>/<id>.<suffix>."""

from collections.abc import Sequence
from pathlib import Path

from aurora_cli.errors import AuroraError
from aurora_cli.formats.audio import wav_name
from aurora_cli.utterance import Utterance


def _safe(name: str) -> str:
    return wav_name(name).removesuffix(".wav")


def condition_name(utterance: Utterance) -> str:
    """From the manifest's noise, snr and channel, such as `babble_10dB_g712`, `clean_mirs` or `clean`."""
    noise, snr, channel = (utterance.extra.get(key) for key in ("noise", "snr", "channel"))
    parts = [noise or "clean"]
    if snr not in (None, "clean"):
        parts.append(f"{snr:g}dB" if isinstance(snr, int | float) else f"{snr}dB")
    if channel not in (None, "none"):
        parts.append(channel)
    return _safe("_".join(map(str, parts)))


def processed_path(folder: Path, utterance: Utterance, suffix: str = ".wav") -> Path:
    """Always inside `folder`, whatever the id and labels hold."""
    return folder / condition_name(utterance) / f"{_safe(utterance.id)}{suffix}"


def find_processed(folder: Path, utterance: Utterance | None, suffixes: Sequence[str]) -> Path:
    if utterance is None:
        raise AuroraError(f"this front end reads a corpus's finished files from {folder}, and not new audio")
    for suffix in suffixes:
        if (path := processed_path(folder, utterance, suffix)).is_file():
            return path
    raise AuroraError(
        f"no file {processed_path(folder, utterance, suffixes[0])} (nor {', '.join(suffixes[1:])})"
    )
