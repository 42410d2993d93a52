import os
import subprocess
import sys

import numpy as np
import pytest
from front_ends import white
from scipy.linalg import solve_toeplitz
from scipy.signal import lfilter, resample_poly

from aurora_cli.config import config_names, load_config
from aurora_cli.features.dynamics import add_deltas, normalise, splice
from aurora_cli.features.front_end import FrontEnd
from aurora_cli.features.fusion import fused
from aurora_cli.features.step import run_chain
from aurora_cli.formats.resampling import polyphase
from aurora_cli.kernels import denoise, mixing
from aurora_cli.kernels.spectra import band_sums, remove_offset, short_time_spectra


@pytest.mark.parametrize("seed", range(20))
def test_spectra_match_numpy(seed):
    random = np.random.default_rng(seed)
    size = 2 ** random.integers(2, 11)
    length, shift = random.integers(1, size + 1), random.integers(1, 100)
    within, power = random.random(2) < 0.5
    x, window = white(length + random.integers(3000), 1, seed), random.random(length, np.float32)

    frames = np.lib.stride_tricks.sliding_window_view(np.r_[0, x], length + 1)[::shift].copy()
    if within:
        frames[:, 0] = frames[:, 1]
    expected = np.abs(np.fft.rfft((frames[:, 1:] - 0.9 * frames[:, :-1]) * window, size)) ** (1 + power)
    spectra, energy = short_time_spectra(x, window, shift, size, 0.9, within, power)
    np.testing.assert_allclose(spectra, expected, atol=2e-6 * expected.max())
    np.testing.assert_allclose(energy, (frames[:, 1:] ** 2).sum(axis=1), rtol=1e-5)


@pytest.mark.parametrize("level", ["portable", "avx2"])
def test_instruction_sets_agree(level):
    code = (
        "import sys, numpy as np; from aurora_cli.kernels.spectra import short_time_spectra as f;"
        "x = np.frombuffer(sys.stdin.buffer.read(), 'f4');"
        "sys.stdout.buffer.write(f(x, x[:200], 80, 256, 0.97)[0].tobytes())"
    )
    x, environment = white(3000, 1), {**os.environ, "AURORA_SIMD": level}
    output = subprocess.check_output([sys.executable, "-c", code], input=x.tobytes(), env=environment)
    expected = short_time_spectra(x, x[:200], 80, 256, 0.97)[0].ravel()
    np.testing.assert_allclose(np.frombuffer(output, "f4"), expected, atol=1e-4)


@pytest.mark.parametrize("count", [1, 2, 7, 10_000])
def test_offset_filter_matches_scipy(count):
    x = white(count) + 0.3
    np.testing.assert_allclose(remove_offset(x, 0.999), lfilter([1, -1], [1, -0.999], x), atol=1e-7)


@pytest.mark.parametrize("count", [1, 2, 5, 100])
def test_frame_operations_match_their_formulas(count):
    x = np.random.default_rng(count).normal(50, 3, (count, 7)).astype(np.float32)

    def at(frames, offset):
        return frames[np.clip(np.arange(count) + offset, 0, count - 1)].astype(float)

    deltas = sum(k * at(x, k) for k in range(-3, 4)) / 28
    accelerations = sum(k * at(deltas, k) for k in range(-2, 3)) / 10
    np.testing.assert_allclose(add_deltas(x), np.hstack([x, deltas, accelerations]), atol=1e-5)
    np.testing.assert_array_equal(splice(x, 2), np.hstack([at(x, k) for k in range(-2, 3)]))
    centred = x - x.mean(axis=0, dtype=float)
    np.testing.assert_allclose(normalise(x, variance=False), centred, atol=1e-5)
    np.testing.assert_allclose(normalise(x), centred / np.maximum(centred.std(axis=0), 1e-5), atol=1e-4)


@pytest.mark.parametrize("order", ["C", "F"])
@pytest.mark.parametrize("count", [0, 1, 600])
def test_band_sums_are_a_floored_product(order, count):
    spectra, filters = (
        np.array(white(count * 9, 1).reshape(count, 9), order=order),
        white(36, 1).clip(0).reshape(9, 4),
    )
    np.testing.assert_allclose(band_sums(spectra, filters, -1), np.maximum(spectra @ filters, -1), atol=1e-5)


def test_constant_dimensions_normalise_to_zero():
    assert not normalise(np.full((50, 3), -1150.3)).any()


def test_block_filter_is_a_convolution_per_block():
    x, taps = white(100, 1), white(12, 1, seed=1).reshape(3, 4)
    expected = [
        np.convolve(x, np.r_[row[:0:-1], row], "same")[5 + 20 * t :][:20] for t, row in enumerate(taps)
    ]
    np.testing.assert_allclose(denoise.filter_blocks(x, taps, 5, 20), np.ravel(expected), atol=1e-5)


def test_kernels_refuse_shapes_that_would_overrun():
    x, frames = white(100), white(12).reshape(3, 4)
    for call in (
        lambda: short_time_spectra(x, x, 10, 64),
        lambda: short_time_spectra(x, x, 10, 200),
        lambda: short_time_spectra(x, x, 0, 128),
        lambda: add_deltas(frames, [0]),
        lambda: band_sums(frames, frames, 0),
        lambda: splice(frames, -1),
        lambda: denoise.feed_back(frames, 1, 2, 1, 3),
        lambda: denoise.track_bias(frames, x),
        lambda: denoise.filter_blocks(x, frames, 5, 31),
        lambda: denoise.wiener_gains(frames, frames, x, None, 0.9, 0.1),
        lambda: denoise.pitch_weights(x, 0, 80, 4, 0.8, 0.2),
        lambda: denoise.equalise(frames, np.full((3, 4), 4), x),
        lambda: denoise.separate_energies(frames, x.reshape(1, 25, 4), x[:2].reshape(1, 2), 1, 4),
        lambda: denoise.modulation_sums(x, x, 0, 1, 50, 30, np.empty((3, 3))),
        lambda: mixing.resample(x, x[:16].reshape(1, 16), 2, 0, np.empty(50, np.float32)),
    ):
        with pytest.raises(ValueError):
            call()


@pytest.mark.parametrize("name", config_names("extract"))
def test_fusing_steps_changes_nothing_but_rounding(name):
    config = FrontEnd.parse(load_config("extract", name))
    steps = [step for step in config.steps if step.step != "heq"]  # rounding can swap two ranks
    for samples in (np.r_[white(3000), np.zeros(500, np.float32)], white(30)):
        signal = config.signal(samples, config.sample_rate)
        expected, found = run_chain(steps, signal), run_chain(fused(steps, signal.rate), signal)
        np.testing.assert_allclose(found.values, expected.values, rtol=1e-5, atol=5e-4)


def test_fused_steps_do_not_hide_a_nan():
    samples = white(1000)
    samples[900] = np.nan
    frames = FrontEnd.parse(load_config("extract", "fbank"))(samples, 8000)
    assert np.isnan(frames[-1]).all() and np.isfinite(frames[0]).all()


@pytest.mark.parametrize(
    ("rate", "target"), [(16000, 8000), (44100, 8000), (8000, 16000), (90, 100), (21, 20)]
)
@pytest.mark.parametrize("count", [1, 5, 1001])
def test_resampling_matches_scipy(rate, target, count):
    x = white(count, 1)
    np.testing.assert_allclose(polyphase(x, rate, target), resample_poly(x, target, rate), atol=2e-6)


@pytest.mark.parametrize("count", [1, 2, 40])
def test_wiener_spectra_are_halved_and_smoothed(count):
    power = np.asfortranarray(white(9 * count, 1).reshape(count, 9) ** 2)
    halved = np.c_[(power[:, :-1:2] + power[:, 1::2]) / 2, power[:, -1]]
    smoothed = (halved + np.r_[halved[:1], halved[:-1]]) / 2
    np.testing.assert_allclose(denoise.halved_magnitudes(power), np.sqrt([halved, smoothed]), rtol=1e-6)


def test_teager_contour_matches_its_formula():
    x = white(101, 1)
    teager = np.r_[0, np.abs(x[1:-1] ** 2 - x[:-2] * x[2:]), 0]
    np.testing.assert_allclose(
        denoise.teager_contour(x, 4), np.convolve(teager, np.ones(9), "same"), atol=1e-5
    )


def test_linear_prediction_solves_the_normal_equations():
    x = lfilter([1], [1, -0.9, 0.4], white(300, 1))
    lags = np.correlate(x, x, "full")[299:][:7]
    predictors = denoise.levinson(lags[:, None].copy())
    np.testing.assert_allclose(predictors[:, 0], solve_toeplitz(lags[:-1], lags[1:]), atol=1e-10)
    cepstrum = 2 * np.fft.irfft(-np.log(np.abs(np.fft.rfft(np.r_[1, -predictors[:, 0]], 1024))))
    np.testing.assert_allclose(denoise.all_pole_cepstra(predictors, 12)[:, 0], cepstrum[1:13], atol=1e-10)
