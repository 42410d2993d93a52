"""The telephone channels of Aurora 2, at 8 kHz."""

from collections.abc import Callable
from functools import cache
from typing import Literal, TypeAlias

import numpy as np

from aurora_cli.kernels import mixing
from aurora_cli.types import Array, Samples

Channel: TypeAlias = Literal["g712", "mirs", "none"]
TELEPHONE_RATE = 8000

G712_GAIN = 0.69529625
G712_SECTIONS = np.array([[1.9714084, 1, 1.5681495, 0.69044531], [-1.9930131, 1, -1.797044, 0.8301293]])

MIRS_TAPS = 255
# Hz: dB, as measured on FaNT's filter; the two ends only carry the slopes on.
MIRS_RESPONSE = {
    **{0: -80, 100: -31.7, 150: -18.9, 200: -13.2, 250: -10.3, 300: -8.6, 400: -7.0, 500: -6.3, 600: -6.1},
    **{800: -4.9, 1000: -3.6, 1250: -2.3, 1600: -0.4, 2000: -0.2, 2500: 1.3, 3000: 2.1, 3200: 1.9},
    **{3400: 0.5, 3500: -0.3, 3600: -3.0, 3700: -11.6, 3800: -29.9, 4000: -80},
}


def g712(samples: Samples) -> Samples:
    """Flat from 300 to 3400 Hz."""
    out = np.empty(len(samples), np.float32)
    mixing.two_biquads(np.ascontiguousarray(samples, np.float32), G712_GAIN, G712_SECTIONS, out)
    return out


def mirs(samples: Samples) -> Samples:
    """The modified IRS handset, which rises with frequency. It inverts the polarity, as FaNT's does."""
    return fir(samples, _mirs_taps(), delay=MIRS_TAPS // 2)


def fir(samples: Samples, taps: Array, delay: int = 0) -> Samples:
    """Convolves with `taps`, removes `delay` samples of delay, and keeps the length."""
    lead = len(taps) - 1 - delay
    padded = np.zeros(len(samples) + len(taps) - 1, np.float32)
    padded[lead : lead + len(samples)] = samples
    out = np.empty(len(samples), np.float32)
    mixing.correlate(padded, np.ascontiguousarray(taps[::-1], np.float32), out)
    return out


@cache
def _mirs_taps() -> Array:
    frequencies = np.fft.rfftfreq(4096, 1 / TELEPHONE_RATE)
    gains = 10 ** (np.interp(frequencies, list(MIRS_RESPONSE), list(MIRS_RESPONSE.values())) / 20)
    return -np.roll(np.fft.irfft(gains), MIRS_TAPS // 2)[:MIRS_TAPS].astype(np.float32)


CHANNELS: dict[str, Callable[[Samples], Samples]] = {"g712": g712, "mirs": mirs, "none": np.ascontiguousarray}
