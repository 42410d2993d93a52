import csv

import numpy as np
import pytest
from audio_samples import voiced
from scipy.signal import lfilter

from aurora_cli.errors import AuroraError
from aurora_cli.kernels import mixing
from aurora_cli.noise.channels import g712, mirs
from aurora_cli.noise.filters import Filter
from aurora_cli.noise.level import SILENT, active_level
from aurora_cli.noise.mixer import Mixer

SPEECH = (voiced(1.0) / 32768).astype(np.float32)


def decibels(samples):
    return 10 * np.log10(np.mean(np.square(samples, dtype=float)) + 1e-30)


def white(length, seed=0):
    return np.random.default_rng(seed).normal(0, 0.05, length).astype(np.float32)


def test_levels_and_mixtures_match_fant(reference):
    def read(name):
        return np.fromfile(reference / "mixing" / name, "<i2") / np.float32(32768)

    cases = list(csv.DictReader((reference / "mixing/cases.tsv").read_text().splitlines(), delimiter="\t"))
    assert len(cases) == 3
    for case in cases:
        mixer = Mixer(read("noise.raw"), 8000, case["channel"])
        mixture, theirs = (
            mixer.mix(read("speech.raw"), float(case["snr"]), int(case["noise_start"])),
            read(case["file"]),
        )
        assert mixture.speech_level == pytest.approx(float(case["speech_level_db"]), abs=0.01)
        assert mixture.noise_level == pytest.approx(float(case["noise_level_db"]), abs=0.01)
        difference = decibels(mixture.pcm / 32768 - theirs) - decibels(theirs)
        assert difference < {"g712": -80, "mirs": -38}[case["channel"]]


@pytest.mark.parametrize("length", [0, 1, 7, 63, 1024, 1025, 5000])
def test_filters_agree_with_direct_forms(length):
    random, samples = np.random.default_rng(length), white(length)
    taps = random.normal(size=random.integers(1, 600)).astype(np.float32)
    delay = int(random.integers(len(taps)))
    direct = np.convolve(np.append(samples, 0), taps)[delay : delay + length]
    np.testing.assert_allclose(Filter(taps, delay)(samples), direct, atol=2e-5)
    first = lfilter([1, 1.9714084, 1], [1, 1.5681495, 0.69044531], 0.69529625 * np.append(samples, 0))
    np.testing.assert_allclose(
        g712(samples), lfilter([1, -1.9930131, 1], [1, -1.797044, 0.8301293], first)[:-1], atol=1e-6
    )
    smoothed = lfilter([1e-4], np.poly([0.99, 0.99]), np.abs(np.append(samples, 0)))[:-1]
    np.testing.assert_allclose(Filter.recursive([1e-4], [0.99, 0.99])(samples, rectify=True), smoothed, 1e-4)


@pytest.mark.parametrize(
    ("hertz", "gain"), [(200, -13.2), (500, -6.3), (1000, -3.6), (3000, 2.1), (3500, -0.3)]
)
def test_mirs_has_its_gain_no_delay_and_inverted_polarity(hertz, gain):
    tone = np.sin(2 * np.pi * hertz * np.arange(2000) / 8000).astype(np.float32)
    np.testing.assert_allclose(
        mirs(tone)[200:-200], -(10 ** (gain / 20)) * tone[200:-200], rtol=0.04, atol=1e-4
    )


def test_activity_counts_agree_with_their_definition():
    random, counts = np.random.default_rng(3), np.empty(15, np.int64)
    for _ in range(40):
        exponents = np.repeat(random.integers(-18, 2, 30), random.integers(0, 70, 30))
        envelope, hangover = (2.0**exponents).astype(np.float32), int(random.integers(0, 90))
        mixing.count_activity(envelope, hangover, counts)
        lately = [np.convolve(exponents >= j, np.ones(hangover + 1))[: len(envelope)] for j in range(-15, 0)]
        assert counts.tolist() == [np.count_nonzero(active) for active in lately]


def test_the_active_level_ignores_silence():
    tone = (0.1 * np.sin(np.arange(80000) * 0.7)).astype(np.float32)
    assert active_level(np.pad(tone, 80000), 8000) == pytest.approx(decibels(tone), abs=0.15)
    assert active_level(np.zeros(8000, np.float32), 8000) == SILENT


@pytest.mark.parametrize("noise_length", [1000, 8000, 30000])
def test_the_added_noise_has_the_snr_and_is_tiled_when_short(noise_length):
    mixer = Mixer(white(noise_length), 8000, "g712")
    offset = mixer.draw_offset(len(SPEECH), 2**63)
    assert offset == max(noise_length - len(SPEECH), 0) // 2
    mixture = mixer.mix(SPEECH, 7.5, offset)
    added = mixture.pcm / 32768 - g712(SPEECH)
    assert active_level(g712(SPEECH), 8000) - decibels(added) == pytest.approx(7.5, abs=0.01)
    expected = np.resize(g712(white(noise_length))[offset:], len(SPEECH))
    np.testing.assert_allclose(added, mixture.gain * expected, atol=0.51 / 32768)


def test_wideband_levels_are_those_of_the_telephone_band():
    time = np.arange(64000) / 16000
    hum, whistle = (0.1 * np.sin(2 * np.pi * hertz * time).astype(np.float32) for hertz in (1000, 6000))
    speech = (voiced(1.0, 16000) / 32768).astype(np.float32)
    alone, both = (Mixer(noise, 16000, "none").mix(speech, 10, 500) for noise in (hum, hum + whistle))
    assert both.gain == pytest.approx(alone.gain, rel=0.01)
    assert alone.speech_level == pytest.approx(active_level(g712(SPEECH), 8000), abs=0.1)


def test_a_loud_mixture_is_scaled_and_not_clipped():
    mixer = Mixer(white(9000), 8000, "none")
    mixture = mixer.mix(4 * SPEECH, -10, 5)
    unscaled = 4 * SPEECH + mixture.gain * white(9000)[5:8005]
    assert mixture.scale == pytest.approx(1 / np.abs(unscaled).max()) and mixture.scale < 0.9
    np.testing.assert_allclose(mixture.pcm / 32768, mixture.scale * unscaled, atol=1.01 / 32768)


def test_a_silent_stretch_of_noise_is_redrawn():
    noise = np.pad(white(4000), (60000, 60000))
    mixer = Mixer(noise, 8000, "g712")
    offsets = [
        mixer.draw_offset(8000, seed)
        for seed in np.random.default_rng(4).integers(0, 2**64, 50, np.uint64).tolist()
    ]
    assert len(set(offsets)) > 40 and all(noise[offset : offset + 8000].any() for offset in offsets)
    with pytest.raises(AuroraError, match="silent"):
        Mixer(np.zeros(9000, np.float32), 8000, "g712")


def test_kernels_check_shapes():
    three, four = np.zeros(3, np.float32), np.zeros(4, np.float32)
    for call in (
        lambda: mixing.apply_filter(three, three, four, 0, False, four),
        lambda: mixing.apply_filter(three, three, three, 0, False, three),
        lambda: mixing.apply_filter(three, three, four, 3, False, three),
        lambda: mixing.apply_filter(three, np.zeros(5000, np.float32), four, 0, False, three),
        lambda: mixing.count_activity(three, 1, np.zeros(14, np.int64)),
        lambda: mixing.mix_pcm16(four, three, 1, np.zeros(4, np.int16)),
    ):
        with pytest.raises(ValueError):
            call()
