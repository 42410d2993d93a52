"""The audio side of `prepare`, which all kinds share."""

import numpy as np
import pytest
import soundfile
from audio_samples import put, rows, sphere, voiced

from aurora_cli.formats.audio import read_utterance
from aurora_cli.formats.manifest import read_manifest


def table(folder, *files):
    lines = [f"u{index},{file},one,s" for index, file in enumerate(files)]
    return put(folder / "list.csv", "\n".join(["id,path,words,speaker", *lines]))


@pytest.mark.parametrize(
    ("name", "rate", "subtype"),
    [
        ("a.wav", 44100, "PCM_24"),
        ("a.wav", 48000, "FLOAT"),
        ("a.flac", 44100, "PCM_16"),
        ("a.ogg", 48000, "VORBIS"),
    ],
)
def test_other_audio_is_converted_and_the_log_says_so(aurora, tmp_path, name, rate, subtype):
    time = np.arange(rate // 2) / rate
    low, high = 0.4 * np.sin(2 * np.pi * 1000 * time), 0.4 * np.sin(2 * np.pi * 6500 * time)
    soundfile.write(tmp_path / name, np.stack([low, high], axis=1), rate, subtype)
    log = aurora("prepare", "table", table(tmp_path, name), tmp_path / "out").stderr
    assert f"{subtype} at {rate} Hz to mono 16-bit WAV at 8000 Hz, 2 channels made one" in log
    samples, new_rate = soundfile.read(tmp_path / "out" / rows(tmp_path / "out")[0]["audio"])
    expected = 0.2 * np.sin(2 * np.pi * 1000 * np.arange(4000) / 8000)  # the high tone must not alias
    assert new_rate == 8000
    np.testing.assert_allclose(samples[400:-400], expected[400:-400], atol=0.01)


def test_sphere_and_both_headerless_orders_give_the_same_samples(aurora, tmp_path):
    pcm = voiced()
    put(tmp_path / "a.WAV", sphere(pcm.astype(">i2").tobytes(), len(pcm), order="10"))
    put(tmp_path / "b.08", pcm.astype(">i2").tobytes())
    put(tmp_path / "c.08", pcm.astype("<i2").tobytes())
    log = aurora("prepare", "table", table(tmp_path, "a.WAV", "b.08", "c.08"), tmp_path / "out").stderr
    assert "1 headerless file as 16-bit little-endian at 8000 Hz" in log
    read = [(read_utterance(utterance)[0] * 32768).tolist() for utterance in read_manifest(tmp_path / "out")]
    assert read == [pcm.tolist()] * 3


def test_float_audio_beyond_full_scale_is_scaled_and_not_clipped(aurora, tmp_path):
    soundfile.write(tmp_path / "a.wav", voiced().astype(float), 8000, "FLOAT")
    assert "scaled down" in aurora("prepare", "table", table(tmp_path, "a.wav"), tmp_path / "out").stderr
    samples, _ = read_utterance(read_manifest(tmp_path / "out")[0])
    np.testing.assert_allclose(samples, voiced() / np.abs(voiced()).max(), atol=1e-4)


def test_all_bad_files_are_named_at_once_with_their_lines(aurora, tmp_path):
    whole = put(tmp_path / "good.wav", voiced()).read_bytes()
    put(tmp_path / "half.wav", whole[: len(whole) // 2])
    put(tmp_path / "half.sph", sphere(voiced().tobytes()[:4000], 4000))
    put(tmp_path / "none.wav", np.zeros(0, np.int16))
    listing = table(tmp_path, "good.wav", "half.wav", "half.sph", "none.wav")
    message = aurora("prepare", "table", listing, tmp_path / "out", fails=True).stderr
    for line, file, cause in [
        (3, "half.wav", "cut short"),
        (4, "half.sph", "cut short"),
        (5, "none.wav", "there are no"),
    ]:
        assert f"list.csv:{line}: {tmp_path / file}: {cause}" in message
    assert not (tmp_path / "out").exists()
