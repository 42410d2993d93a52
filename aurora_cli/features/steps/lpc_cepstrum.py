"""Cepstra from linear prediction."""

from functools import cache

import numpy as np
from pydantic import Field

from aurora_cli.features.dynamics import as_frames
from aurora_cli.features.spectral_step import SpectralStep, power_spectra
from aurora_cli.features.step import Signal
from aurora_cli.kernels import denoise
from aurora_cli.types import Array

WHITE_NOISE = 1e-6  # of the frame's power; keeps the recursion stable on tones and silence


class LpcCepstrum(SpectralStep):
    """c1 to c`order` of an all-pole model, by the autocorrelation method.

    The autocorrelation is exact if the FFT is at least `poles` samples longer than the window.
    """

    poles: int = Field(10, ge=1, le=64, description="The order of the predictor.")
    order: int = Field(12, ge=1, le=256, description="The highest cepstrum kept.")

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
    return denoise.levinson(np.ascontiguousarray(lags, np.float64))


def all_pole_cepstra(predictors: Array, order: int) -> Array:
    """(order, frames), from (poles, frames) predictors."""
    return denoise.all_pole_cepstra(np.ascontiguousarray(predictors, np.float64), order)


STEP = LpcCepstrum
