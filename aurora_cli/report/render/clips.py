"""Audio and its spectrogram, small enough for hundreds to fit in a page."""

import io
from base64 import b64encode

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from aurora_cli.formats.audio import resample
from aurora_cli.types import Decibels, Samples, Seconds

MP3_RATES = (8000, 16000, 22050, 24000, 32000, 44100, 48000)
WINDOW: Seconds = 0.016
RANGE: Decibels = 65.0
HEADROOM = 0.8  # the codec's error adds to the peaks


def _data_address(kind: str, content: io.BytesIO) -> str:
    return f"data:{kind};base64,{b64encode(content.getvalue()).decode()}"


def sound(samples: Samples, rate: int) -> str:
    """MP3, which every browser plays; FLAC if libsndfile was built without it."""
    import soundfile

    used = next((each for each in MP3_RATES if each >= rate), MP3_RATES[-1])
    samples = resample(samples if len(samples) else np.zeros(1, np.float32), rate, used)
    samples = HEADROOM * samples / max(1, np.abs(samples).max())
    coding, kind = ("MP3", "audio/mpeg") if "MP3" in soundfile.available_formats() else ("FLAC", "audio/flac")
    content = io.BytesIO()
    soundfile.write(content, samples, used, format=coding)
    return _data_address(kind, content)


def spectrogram(samples: Samples, rate: int) -> str:
    """From 0 Hz to half the rate, with one scale of colours for samples of full scale 1."""
    from matplotlib.image import imsave

    size = round(WINDOW * rate)
    window = np.hanning(size)
    frames = sliding_window_view(np.pad(samples, (0, size)), size)[:: 3 * size // 4]
    levels = 20 * np.log10(np.abs(np.fft.rfft(frames * window / window.sum())[:, 1:]) + 1e-9)
    content = io.BytesIO()
    options = {"quality": 45, "optimize": True}
    imsave(content, levels.T, -10 - RANGE, -10, "magma", "jpeg", "lower", pil_kwargs=options)
    return _data_address("image/jpeg", content)
