"""Amplitude and frequency in Gabor bands, by energy separation on a smoothing spline."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from aurora_cli.kernels.denoise import separate_energies
from aurora_cli.types import Array, Hertz, Samples

# The quintic B-spline and its first three derivatives at -2, -1, 0, 1 and 2.
QUINTIC = (
    np.array([[1, 26, 66, 26, 1], [5, 50, 0, -50, -5], [20, 40, -120, 40, 20], [60, -120, 0, 120, -60]]) / 120
)
DESIGN_POINTS = 4096
KERNEL_BLOCK = 16  # outputs that the kernel finds at a time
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
        """Amplitudes, and frequencies in Hz, both (bands, times).

        For a tone, Psi[x] = x'^2 - x x'' is (a w)^2 and Psi[x'] is (a w^2)^2. The amplitude is taken as
        sqrt(Psi[x]) / w after w is bounded, so that it stays finite where Psi[x'] vanishes.
        """
        filters = _filters(self)
        count, taps = -(-len(samples) // self.stride), filters.shape[1]
        padded = np.zeros((count + KERNEL_BLOCK + taps // self.stride + 1) * self.stride, np.float32)
        padded[taps // 2 : taps // 2 + len(samples)] = samples
        phases = padded.reshape(-1, self.stride).T.copy()
        return separate_energies(phases, filters, _limits(self), self.rate / (2 * np.pi), count)


def lowpass(values: Array) -> Array:
    """The binomial filter (1, 2, 1) / 4 along rows."""
    result = values.copy()
    result[:, 1:-1] = 0.25 * (values[:, :-2] + values[:, 2:]) + 0.5 * values[:, 1:-1]
    return result


@cache
def _limits(bank: GaborBank) -> Array:
    """(bands, 2): the lowest and the highest frequency that each band may report."""
    centres, widths = np.array([bank.centres, bank.bandwidths], np.float32)
    lowest = np.maximum(centres - REACH * widths, centres / 4)
    return np.column_stack([lowest, np.minimum(centres + REACH * widths, bank.rate / 2)])


@cache
def _filters(bank: GaborBank) -> Array:
    """(bands, taps, 4), reversed in time. On a uniform grid, band-pass, fit and derivative are one filter."""
    omega = np.linspace(0, np.pi, DESIGN_POINTS // 2 + 1)
    splines = QUINTIC @ np.exp(-1j * np.outer(np.arange(-2, 3), omega))
    derivatives = splines / (splines[0] + bank.smoothing * (2 - 2 * np.cos(omega)) ** 3)
    centres, widths = np.array([bank.centres, bank.bandwidths])[..., None] * 2 * np.pi / bank.rate
    images = (centres, -centres, 2 * np.pi - centres)
    gabors = sum(0.5 ** ((2 * (omega - centre) / widths) ** 2) for centre in images)
    responses = np.fft.irfft(derivatives[:, None] * gabors).reshape(-1, DESIGN_POINTS)
    sizes = np.abs(responses[:, : DESIGN_POINTS // 2])
    reach = np.flatnonzero((sizes > 1e-4 * sizes.max(axis=1, keepdims=True)).any(axis=0))[-1]
    kept = responses[:, np.arange(reach, -reach - 1, -1)].reshape(4, len(bank.centres), -1)
    return np.ascontiguousarray(kept.transpose(1, 2, 0), np.float32)
