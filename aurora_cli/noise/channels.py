"""The telephone channels of Aurora 2, at 8 kHz."""

from collections.abc import Callable, Mapping
from typing import Literal, TypeAlias

import numpy as np

from aurora_cli.noise.filters import Filter
from aurora_cli.types import Array, Samples

Channel: TypeAlias = Literal["g712", "mirs", "none"]
TELEPHONE_RATE = 8000

G712_GAIN = 0.69529625
G712_NUMERATORS = ((1, 1.9714084, 1), (1, -1.9930131, 1))
G712_DENOMINATORS = ((1, 1.5681495, 0.69044531), (1, -1.797044, 0.8301293))

MIRS_TAPS = 255
# Hz: dB, as measured on FaNT's filter; the two ends only carry the slopes on.
MIRS_RESPONSE = {
    **{0: -80, 100: -31.7, 150: -18.9, 200: -13.2, 250: -10.3, 300: -8.6, 400: -7.0, 500: -6.3, 600: -6.1},
    **{800: -4.9, 1000: -3.6, 1250: -2.3, 1600: -0.4, 2000: -0.2, 2500: 1.3, 3000: 2.1, 3200: 1.9},
    **{3400: 0.5, 3500: -0.3, 3600: -3.0, 3700: -11.6, 3800: -29.9, 4000: -80},
}


def gains_through(response: Mapping[int, float], size: int) -> Array:
    """The gain at each bin of a real FFT of `size`, on straight lines between the points (Hz: dB)."""
    frequencies = np.fft.rfftfreq(size, 1 / TELEPHONE_RATE)
    return 10 ** (np.interp(frequencies, list(response), list(response.values())) / 20)


def taps_through(response: Mapping[int, float], count: int) -> Array:
    """An odd `count` of linear-phase taps with that response."""
    return np.roll(np.fft.irfft(gains_through(response, 4096)), count // 2)[:count].astype(np.float32)


# Flat from 300 to 3400 Hz.
g712 = Filter.recursive(G712_GAIN * np.convolve(*G712_NUMERATORS), np.roots(np.convolve(*G712_DENOMINATORS)))
# The modified IRS handset, which rises with frequency. It inverts the polarity, as FaNT's does.
mirs = Filter(-taps_through(MIRS_RESPONSE, MIRS_TAPS), delay=MIRS_TAPS // 2)

CHANNELS: dict[str, Callable[[Samples], Samples]] = {"g712": g712, "mirs": mirs, "none": np.ascontiguousarray}
