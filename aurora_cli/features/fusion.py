"""Doing the commonest run of steps in one kernel. The frames are the same but for rounding."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from aurora_cli.features.dynamics import as_frames
from aurora_cli.features.framing import fft_size, pcm_hamming
from aurora_cli.features.step import PCM_SCALE, Signal, Step
from aurora_cli.features.steps.cepstrum import Cepstrum
from aurora_cli.features.steps.energy import Energy
from aurora_cli.features.steps.mel import Mel
from aurora_cli.features.steps.spectrum import Spectrum
from aurora_cli.kernels.spectra import Analyser


class _Fused(Step):
    """`spectrum` and `mel`, with `cepstrum` and `energy` if they follow."""

    gives = "frames"

    analyser: Any
    filters: Any
    power: bool

    def apply(self, signal: Signal) -> Signal:
        frames, energy = self.analyser(signal.values)
        return Signal(frames, signal.rate, signal.utterance, signal.seed, energy, self.power, self.filters)


@lru_cache(maxsize=64)
def _fuse(spectrum: Spectrum, mel: Mel, cepstrum: Cepstrum | None, energy: Energy | None, rate: int) -> Step:
    window, shift = spectrum.lengths(rate)
    size = spectrum.fft or fft_size(window)
    filters = mel.filters(size // 2 + 1, rate)
    used = filters != 0
    spans = np.column_stack([used.argmax(axis=0), len(used) - used[::-1].argmax(axis=0)])
    analyser = Analyser(
        (pcm_hamming(window), shift, size, spectrum.preemphasis, spectrum.within_frame, spectrum.power),
        as_frames(filters.T),
        spans.astype(np.intc),
        math.exp(mel.log_floor),
        as_frames(cepstrum.matrix(mel.bands)) if cepstrum else None,
        PCM_SCALE**2,
        math.exp(energy.log_floor) if energy else 0,
    )
    return _Fused.model_construct(
        step=spectrum.step, analyser=analyser, filters=filters, power=spectrum.power
    )


def fused(steps: Sequence[Step], rate: int) -> list[Step]:
    """Steps to run in place of `steps`. A subclass may do anything, so only our own classes are fused."""
    result: list[Step] = []
    waiting: list[Any] = list(steps)

    def next_is(kind: type[Step]) -> bool:
        return bool(waiting) and type(waiting[0]) is kind

    while waiting:
        step = waiting.pop(0)
        if type(step) is not Spectrum or step.average > 1 or not next_is(Mel):
            result.append(step.with_inner(lambda inner: fused(inner, rate)))
            continue
        mel = waiting.pop(0)
        cepstrum = waiting.pop(0) if next_is(Cepstrum) and waiting[0].order < mel.bands else None
        energy = waiting.pop(0) if next_is(Energy) else None
        result.append(_fuse(step, mel, cepstrum, energy, rate))
    return result
