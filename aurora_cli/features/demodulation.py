"""Amplitude and frequency in Gabor bands, by energy separation on a smoothing spline."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from aurora_cli.parallel import blocks
from aurora_cli.types import Array, Hertz, Samples

# The quintic B-spline and its first three derivatives at -2, -1, 0, 1 and 2.
QUINTIC = (
    np.array([[1, 26, 66, 26, 1], [5, 50, 0, -50, -5], [20, 40, -120, 40, 20], [60, -120, 0, 120, -60]]) / 120
)
DESIGN_POINTS = 4096
REACH = 2  # bandwidths from a band's centre, beyond which a frequency is an artefact


@dataclass(frozen=True)
class GaborBank:
    """Gaussian bands, each with a bandwidth between its half-amplitude points, read every `stride` samples.

    `smoothing` weighs the spline's roughness against its fit; at 0 it interpolates.
    """

    centres: tuple[Hertz, ...]
    bandwidths: tuple[Hertz, ...]
    rate: int
    smoothing: float
    stride: int

    def demodulate(self, samples: Samples) -> tuple[Array, Array]:
        """Amplitudes, and frequencies in Hz, both (bands, times)."""
        x, first, second, third = self._derivatives(samples)
        # Psi[x] = x'^2 - x x'' is (a w)^2 for a tone, and Psi[x'] is (a w^2)^2.
        energy = np.maximum(lowpass(first * first - x * second), 0)
        derivative_energy = np.maximum(lowpass(second * second - first * third), 0)
        hertz = self.rate / (2 * np.pi)
        centres, widths = np.array([self.centres, self.bandwidths], np.float32)[..., None]
        frequency = hertz * np.sqrt(derivative_energy / np.maximum(energy, 1e-20))
        frequency = frequency.clip(
            np.maximum(centres - REACH * widths, centres / 4),
            np.minimum(centres + REACH * widths, self.rate / 2),
        )
        # This is Psi[x] / sqrt(Psi[x']), but stays bounded where Psi[x'] vanishes.
        return hertz * np.sqrt(energy) / frequency, frequency

    def _derivatives(self, samples: Samples) -> Array:
        """(4, bands, times): each band's spline and its derivatives, per sample."""
        filters = _filters(self)
        windows = sliding_window_view(np.pad(samples, filters.shape[1] // 2), filters.shape[1])[
            :: self.stride
        ]
        pieces = [windows[block.start : block.stop] for block in blocks(len(windows), 2048)]
        outputs = np.hstack([filters @ np.ascontiguousarray(piece).T for piece in pieces])
        return outputs.reshape(4, len(self.centres), -1)


def lowpass(values: Array) -> Array:
    """The binomial filter (1, 2, 1) / 4 along rows."""
    result = values.copy()
    result[:, 1:-1] = 0.25 * (values[:, :-2] + values[:, 2:]) + 0.5 * values[:, 1:-1]
    return result


@cache
def _filters(bank: GaborBank) -> Array:
    """(4 bands, taps), reversed in time. On a uniform grid, band-pass, fit and derivative are one filter."""
    omega = np.linspace(0, np.pi, DESIGN_POINTS // 2 + 1)
    splines = QUINTIC @ np.exp(-1j * np.outer(np.arange(-2, 3), omega))
    derivatives = splines / (splines[0] + bank.smoothing * (2 - 2 * np.cos(omega)) ** 3)
    centres, widths = np.array([bank.centres, bank.bandwidths])[..., None] * 2 * np.pi / bank.rate
    images = (centres, -centres, 2 * np.pi - centres)
    gabors = sum(0.5 ** ((2 * (omega - centre) / widths) ** 2) for centre in images)
    responses = np.fft.irfft(derivatives[:, None] * gabors).reshape(-1, DESIGN_POINTS)
    sizes = np.abs(responses[:, : DESIGN_POINTS // 2])
    reach = np.flatnonzero((sizes > 1e-4 * sizes.max(axis=1, keepdims=True)).any(axis=0))[-1]
    return np.ascontiguousarray(responses[:, np.arange(reach, -reach - 1, -1)], np.float32)
