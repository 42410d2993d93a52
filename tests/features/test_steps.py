"""Each step on a signal with a known answer."""

import numpy as np
import pytest
from front_ends import RATE, bursts, run, shipped, step, tone, white
from scipy.signal import lfilter
from scipy.stats import norm, rankdata

from aurora_cli.features.demodulation import GaborBank
from aurora_cli.features.step import Signal

POWER = step("spectrum", power=True, preemphasis=0)
TIME = np.arange(RATE) / RATE
FRAMES = white(600, 1).reshape(100, 6)


def decibels(signal, error):
    return 10 * np.log10(np.mean(signal**2) / np.mean(error**2))


def test_periodogram_is_the_mean_of_five_shifted_spectra():
    x = white(2000)
    averaged = run(x, step("spectrum", power=True, preemphasis=0, average=5))
    every = run(x, step("spectrum", power=True, preemphasis=0, shift=0.002))
    np.testing.assert_allclose(averaged, every[:110].reshape(22, 5, -1).mean(axis=1), rtol=1e-4)


def test_ff2_is_the_slope_of_the_bands_with_energy_last():
    assert run([[1, 2, 4, 8, 3]], step("frequency-filter")).tolist() == [[3, 6, -1]]
    x = bursts() + white(2 * RATE, 0.003)
    energy = shipped("es201108")(x, RATE)[:, 12]
    np.testing.assert_allclose(
        shipped("ff2")(x, RATE)[:, 11], (energy - energy.mean()) / energy.std(), atol=1e-4
    )


def test_spectral_subtraction_removes_steady_noise_down_to_its_floor():
    noise, speech = np.array([1, 2, 3.0]), np.array([20, 0, 30.0])
    spectra = np.array([noise] * 5 + [noise + speech] * 5)
    cleaned = run(spectra, step("spectral-subtraction", factor=1, floor=0.1))
    np.testing.assert_allclose(cleaned[[0, -1]], [0.1 * noise, [20, 0.2, 30]], rtol=1e-6)


def test_lpcc_recovers_the_cepstrum_of_an_all_pole_process():
    poles = np.array([0.9 * np.exp(0.5j), 0.8 * np.exp(1.7j)])
    poles = np.r_[poles, poles.conj()]
    x = lfilter([1], np.poly(poles).real, white(10 * RATE, 0.01))
    long_windows = step("spectrum", power=True, preemphasis=0, window=0.2, shift=0.1)
    expected = [(poles**n).sum().real / n for n in range(1, 13)]
    np.testing.assert_allclose(run(x, long_windows, step("lpc-cepstrum")).mean(axis=0), expected, atol=0.015)


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize(("hertz", "bands"), [(1100, [2, 3]), (2900, [8, 9])])
def test_a_tone_gives_its_moment_in_both_bands_that_hold_it(order, hertz, bands):
    moments = run(tone(hertz), POWER, step("subband-moments", order=order))
    np.testing.assert_allclose(moments[:, bands], (2 * np.pi * hertz / RATE) ** order, rtol=1e-3)


def test_auditory_bands_follow_the_bark_scale_and_the_ear():
    bands = step("auditory-bands", bands=30, low=0, width=1, exponent=0)
    centres = 600 * np.sinh(np.linspace(0, np.arcsinh(4000 / 600), 32)[1:-1])
    for index in (8, 15, 25):
        assert run(tone(centres[index]), POWER, bands).mean(axis=0).argmax() == index
    # Terhardt's threshold is 3.4 dB at 1 kHz and -5.0 dB at 3.3 kHz.
    flat = run(np.ones((1, 129)), bands)[0] * 20 / np.log(10)
    np.testing.assert_allclose(np.interp([1000, 3300], centres, flat), [-3.4, 5.0], atol=0.6)


def test_auditory_compression_is_a_power_law():
    bands = step("auditory-bands", exponent=1 / 3)
    quiet, loud = run([np.ones(129), np.full(129, 8)], bands) + 3
    np.testing.assert_allclose(loud, 2 * quiet, rtol=1e-5)


@pytest.mark.parametrize(("centre", "error"), [(500, 0.01), (1000, 0.005), (2000, 0.02)])
def test_an_am_fm_tone_gives_back_its_amplitude_and_frequency(centre, error):
    """A quintic spline's third derivative runs low as the frequency nears half the rate."""
    amplitude = 1 + 0.4 * np.cos(2 * np.pi * 11 * TIME)
    frequency = centre + 30 * np.cos(2 * np.pi * 17 * TIME)
    x = amplitude * np.cos(2 * np.pi * centre * TIME + 30 / 17 * np.sin(2 * np.pi * 17 * TIME))
    bank = GaborBank((centre,), (600,), RATE, smoothing=0, stride=4)
    found_amplitude, found_frequency = bank.demodulate(x.astype(np.float32))
    np.testing.assert_allclose(found_amplitude[0, 20:-20], amplitude[::4][20:-20], rtol=0.03)
    np.testing.assert_allclose(found_frequency[0, 20:-20], frequency[::4][20:-20], rtol=error)


def test_fm_percentage_is_the_relative_spread_of_the_frequency():
    amfm = step("amfm", log=False)
    centre = amfm.bank(RATE).centres[3]
    x = 0.1 * np.cos(2 * np.pi * centre * TIME + 60 / (100 / 3) * np.sin(2 * np.pi * 100 / 3 * TIME))
    np.testing.assert_allclose(run(x, amfm)[2:-2, 3], 60 / np.sqrt(2) / centre, rtol=0.06)
    assert run(tone(centre), amfm)[2:-2, 3].max() < 1e-3


def test_bandwidth_counts_amplitude_modulation():
    amfm = step("amfm")
    x = (1 + 0.5 * np.cos(2 * np.pi * 100 / 3 * TIME)) * tone(amfm.bank(RATE).centres[3])
    # Side bands of amplitude 1/4 lie 100/3 Hz from the carrier.
    expected = 100 / 3 * np.sqrt(2 / 16 / (1 + 2 / 16))
    np.testing.assert_allclose(
        amfm.moments(Signal(x.astype(np.float32), RATE))[1][3, 2:-2], expected, rtol=0.05
    )


def test_arma_matches_its_definition():
    expected = FRAMES.copy()
    for t in range(2, 98):
        expected[t] = expected[t - 2 : t + 3].mean(axis=0)
    np.testing.assert_allclose(run(FRAMES, step("arma", order=2)), expected, atol=1e-6)


def test_rasta_is_its_band_pass_and_removes_a_channel():
    padded = np.pad(FRAMES, [(2, 2), (0, 0)], "edge")
    slopes = lfilter([0.2, 0.1, 0, -0.1, -0.2], [1], padded, axis=0)[4:]
    expected = lfilter([1], [1, -0.98], slopes, axis=0)
    np.testing.assert_allclose(run(FRAMES + np.arange(6), step("rasta", pole=0.98)), expected, atol=1e-5)


def test_heq_gives_normal_quantiles_whatever_the_monotonic_distortion():
    tied = np.c_[FRAMES.round(1), np.zeros(100), np.zeros(100)]
    expected = norm.ppf((rankdata(tied, axis=0) - 0.5) / 100)
    np.testing.assert_allclose(run(np.exp(tied), step("heq")), expected, atol=1e-6)


def test_wiener_removes_noise_and_leaves_clean_speech():
    clean, noise = bursts(), white(2 * RATE, 0.03)
    filtered = run(clean + noise, step("wiener"))
    assert decibels(clean, filtered - clean) > decibels(clean, noise) + 4
    assert decibels(noise[:3000], filtered[:3000]) > 15
    wide = white(2 * RATE, 0.1, seed=1) * (clean != 0)
    assert decibels(wide, run(wide + noise / 1000, step("wiener")) - wide) > 30


def test_wiener_with_unit_gain_changes_nothing():
    x = white(1234)
    np.testing.assert_allclose(run(x, step("wiener", least_snr=100)), x, atol=1e-5)


def test_wiener_follows_noise_that_grows():
    noise = white(10 * RATE, 0.01) * np.geomspace(1, 3, 10 * RATE)
    assert decibels(noise[-RATE:], run(noise, step("wiener"))[-RATE:]) > 10


def test_waveform_processing_raises_the_start_of_each_pitch_period():
    x = np.tile(0.9 ** np.arange(60) * np.cos(0.8 * np.arange(60) + 0.1), 20)
    weights = (run(x, step("waveform-processing")) / x).reshape(20, 60)[2:-2]
    np.testing.assert_allclose(weights[:, 3:44], 1.2, rtol=1e-5)
    np.testing.assert_allclose(weights[:, 51:56], 0.8, rtol=1e-5)


def test_blind_equalisation_learns_a_channel():
    x = white(10 * RATE)
    tilted = lfilter([1, 0.7], [1], x)

    def mismatch(*last):
        steps = [POWER, step("mel"), *last, step("cepstrum")]
        return np.abs((run(x, *steps) - run(tilted, *steps))[-100:].mean(axis=0)).max()

    assert mismatch(step("blind-equalisation")) < 0.01 * mismatch()


def test_speed_moves_pitch_and_length_together():
    faster = run(tone(1000), step("speed", factors=[1.25]))
    assert len(faster) == 6400
    assert np.abs(np.fft.rfft(faster)).argmax() * RATE / 6400 == 1250


def test_level_applies_a_gain_in_decibels():
    np.testing.assert_allclose(run(tone(1000), step("level", low=-20, high=-20)), tone(1000) / 10, atol=1e-8)
