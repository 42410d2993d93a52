"""Cepstra from linear prediction."""

from functools import cache

import numpy as np
from pydantic import Field

from aurora_cli.features.dynamics import as_frames
from aurora_cli.features.spectral_step import SpectralStep, power_spectra
from aurora_cli.features.step import Signal
from aurora_cli.types import Array

WHITE_NOISE = 1e-6  # of the frame's power; keeps the recursion stable on tones and silence


class LpcCepstrum(SpectralStep):
    """c1 to c`order` of an all-pole model, by the autocorrelation method.

    The autocorrelation is exact if the FFT is at least `poles` samples longer than the window.
    """

    poles: int = Field(10, ge=1, le=64)
    order: int = Field(12, ge=1, le=256)

    def apply(self, signal: Signal) -> Signal:
        power = power_spectra(signal)
        lags = _inverse_transform(self.poles, power.shape[1]) @ power.T
        lags[0] += WHITE_NOISE * lags[0] + 1e-20
        return signal.holding(as_frames(all_pole_cepstra(levinson(lags), self.order).T))


@cache
def _inverse_transform(poles: int, bins: int) -> Array:
    basis = np.cos(np.outer(np.arange(poles + 1), np.linspace(0, np.pi, bins)))
    basis[:, 1:-1] *= 2
    return basis


def levinson(lags: Array) -> Array:
    """(poles + 1, frames) autocorrelations to (poles, frames) predictors: x[n] ~ sum a[k] x[n - 1 - k]."""
    predictors = np.zeros_like(lags[1:])
    error = lags[0].copy()
    for m in range(len(predictors)):
        reflection = (lags[m + 1] - np.einsum("kt,kt->t", predictors[:m], lags[m:0:-1])) / error
        predictors[:m] -= reflection * predictors[:m][::-1]
        predictors[m] = reflection
        error *= 1 - reflection**2
    return predictors


def all_pole_cepstra(predictors: Array, order: int) -> Array:
    """(order, frames). With d[n] = n c[n]: d[n] = n a[n] + the sum over k < n of d[k] a[n - k]."""
    padded = np.pad(predictors, [(0, max(0, order - len(predictors))), (0, 0)])
    weighted = np.empty((order, predictors.shape[1]))
    for n in range(order):
        weighted[n] = (n + 1) * padded[n] + np.einsum("kt,kt->t", weighted[:n], padded[:n][::-1])
    return weighted / np.arange(1, order + 1)[:, None]


STEP = LpcCepstrum
