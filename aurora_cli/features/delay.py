"""The delay between two versions of a recording."""

import numpy as np
from numpy import fft

from aurora_cli.types import Samples, Seconds

LONGEST_DELAY: Seconds = 0.5


def delay_of(samples: Samples, reference: Samples, rate: int) -> int:
    """By how many samples they lag `reference`: the shift with the least squared error, at any gain."""
    if not samples.any() or not reference.any():
        return 0
    reach = round(LONGEST_DELAY * rate)
    size = 1 << (max(len(samples), len(reference), reach) + reach).bit_length()  # so that no lag wraps round
    spectra = [fft.rfft(each / np.abs(each).max(), size) for each in (samples, reference)]
    correlation = fft.irfft(spectra[0] * spectra[1].conj(), size)
    lags = np.arange(-reach, reach + 1)
    return int(lags[np.abs(correlation[lags]).argmax()])


def advanced(samples: Samples, delay: int, length: int) -> Samples:
    """`length` samples from position `delay`, with zeros where there are none."""
    result = np.zeros(length, np.float32)
    start = max(-delay, 0)
    piece = samples[max(delay, 0) :][: max(length - start, 0)]
    result[start : start + len(piece)] = piece
    return result


def aligned(samples: Samples, reference: Samples, rate: int) -> Samples:
    """With the timing, length and polarity of `reference`."""
    result = advanced(samples, delay_of(samples, reference, rate), len(reference))
    return -result if result @ reference < 0 else result


def added_back(enhanced: Samples, noisy: Samples, share: float, rate: int) -> Samples:
    """(1 - share) enhanced + share noisy. Without alignment, a delay would make this a comb filter."""
    if not share:
        return enhanced
    return np.float32(1 - share) * aligned(enhanced, noisy, rate) + np.float32(share) * noisy
