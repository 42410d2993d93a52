import io
import os
import struct

import numpy as np
import pytest
import soundfile
from audio_samples import put, shortened, sphere, voiced

from aurora_cli import limits
from aurora_cli.errors import AuroraError
from aurora_cli.formats.audio import decode_audio, read_audio, read_stream, wav_name, write_wav
from aurora_cli.formats.audio_raw import Headerless

PCM = voiced(0.512)
SHORTEN = "pcm,embedded-shorten-v2.00"


def encoded(format, subtype=None, endian=None):
    file = io.BytesIO()
    soundfile.write(file, PCM / 32768, 8000, subtype, endian, format)
    return file.getvalue()


LOSSLESS = {
    "wav": encoded("WAV"),
    "wav-big": encoded("WAV", endian="BIG"),
    "wav-extensible": encoded("WAVEX"),
    "wav-24": encoded("WAV", "PCM_24"),
    "wav-float": encoded("WAV", "FLOAT"),
    "flac": encoded("FLAC"),
    "aiff": encoded("AIFF"),
    "au": encoded("AU"),
    "rf64": encoded("RF64"),
    "w64": encoded("W64"),
    "sphere-little": sphere(PCM.astype("<i2").tobytes(), len(PCM)),
    "sphere-big": sphere(PCM.astype(">i2").tobytes(), len(PCM), order="10"),
    "sphere-by-libsndfile": encoded("NIST"),
}
LOSSY = {
    "sphere-mu-law": sphere(encoded("RAW", "ULAW"), len(PCM), coding="ulaw", order="1", width=1),
    "sphere-a-law": sphere(encoded("RAW", "ALAW"), len(PCM), coding="alaw", order="1", width=1),
    "wav-mu-law": encoded("WAV", "ULAW"),
    "ogg": encoded("OGG"),
}
FILES = LOSSLESS | LOSSY


@pytest.mark.parametrize("kind", FILES)
def test_a_file_is_recognised_by_its_first_bytes(tmp_path, kind):
    samples, rate = read_audio(put(tmp_path / "a.WAV", FILES[kind]))
    assert (rate, samples.dtype) == (8000, np.float32)
    error = np.linalg.norm(samples * 32768 - PCM) / np.linalg.norm(PCM.astype(float))
    assert error == 0 if kind in LOSSLESS else error < 0.05


@pytest.mark.parametrize("kind", FILES)
def test_a_file_cut_short_is_refused_by_name(tmp_path, kind):
    for share in (0.5, 0.9):
        path = put(tmp_path / "half.wav", FILES[kind][: int(share * len(FILES[kind]))])
        with pytest.raises(AuroraError, match=r"half\.wav: .*cut short"):
            read_audio(path)


@pytest.mark.parametrize("kind", FILES)
def test_damage_gives_finite_samples_or_a_message(kind):
    random, refused = np.random.default_rng(7), 0
    for _ in range(150):
        data = bytearray(FILES[kind])
        for position in random.integers(0, random.choice([48, 200, len(data)]), random.integers(1, 5)):
            data[position] = random.choice([0, 255, 57, random.integers(256)])
        try:
            stream = decode_audio(
                bytes(data[: random.choice([len(data), random.integers(len(data))])]), "x.wav"
            )
        except AuroraError as error:
            assert str(error).startswith("x.wav: ")
            refused += 1
        else:
            assert stream.samples.ndim == 2 and np.isfinite(stream.samples).all()
    assert refused > 50


def test_written_files_round_trip_and_libsndfile_agrees(tmp_path):
    random = np.random.default_rng(1)
    for length in (0, 1, 2, 999):
        pcm, rate = random.integers(-32768, 32768, length).astype(np.int16), int(random.integers(4000, 50000))
        write_wav(tmp_path / "a.wav", pcm / np.float32(32768), rate)
        theirs, their_rate = soundfile.read(tmp_path / "a.wav", dtype="int16")
        ours, our_rate = read_audio(tmp_path / "a.wav")
        assert their_rate == our_rate == rate
        assert theirs.tolist() == (ours * 32768).tolist() == pcm.tolist()


def test_writing_saturates_and_refuses_nan(tmp_path):
    write_wav(tmp_path / "a.wav", np.array([1.5, -1.5, 1.0]), 8000)
    assert soundfile.read(tmp_path / "a.wav", dtype="int16")[0].tolist() == [32767, -32768, 32767]
    with pytest.raises(AuroraError, match="NaN"):
        write_wav(tmp_path / "b.wav", np.array([np.nan]), 8000)


def test_a_wav_written_to_a_pipe_is_read_to_its_end():
    data = FILES["wav"][:40] + b"\xff" * 4 + FILES["wav"][44:]
    assert len(decode_audio(data, "pipe").samples) == len(PCM)


def test_shorten_is_decoded_by_an_outside_program(tmp_path, program):
    program("ffmpeg")
    data = sphere(shortened(PCM), len(PCM), 20000, SHORTEN)
    samples, rate = read_audio(put(tmp_path / "1a.wav", data))
    assert rate == 20000 and (samples * 32768).tolist() == PCM.tolist()
    with pytest.raises(AuroraError, match=r"half\.wav"):
        read_audio(put(tmp_path / "half.wav", data[: len(data) // 2]))


def test_shorten_without_a_decoder_names_the_coding_and_the_remedy(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(AuroraError, match=rf"1a\.wav.*{SHORTEN}.*sph2pipe or ffmpeg"):
        read_audio(put(tmp_path / "1a.wav", sphere(shortened(PCM), len(PCM), 20000, SHORTEN)))


@pytest.mark.parametrize("dtype", ["<i2", ">i2"])
def test_headerless_audio_is_read_rightly_or_refused(tmp_path, dtype):
    random, read = np.random.default_rng(2), 0
    for _ in range(100):
        signal = PCM * 10 ** random.uniform(-3.5, 0.7) + random.normal(
            0, 10 ** random.uniform(0, 4.2), len(PCM)
        )
        pcm = np.clip(signal, -32768, 32767).astype(dtype)
        try:
            samples, _ = read_audio(put(tmp_path / "a.08", pcm.tobytes()))
        except AuroraError as error:
            assert "both byte orders" in str(error) and pcm.std() > 8000
        else:
            assert (samples * 32768).tolist() == pcm.tolist()
            read += 1
    assert 90 <= read < 100


def test_a_stated_byte_order_that_the_samples_contradict_is_refused(tmp_path):
    with pytest.raises(AuroraError, match="clearly little-endian"):
        read_stream(put(tmp_path / "a.08", PCM.astype("<i2").tobytes()), Headerless(8000, "big"))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "empty"),
        (b"path,words\n", "not audio"),
        (sphere(b"", 8000 * limits.AUDIO_SECONDS + 8000), "over the limit of 14400 s"),
        (b"NIST_1A\n 999999999\n", "header of 999999999 bytes is over the limit"),
        (b"RIFF\0\0\0\0WAVEjunk" + struct.pack("<I", 1 << 30), "header is over the limit"),
        (sphere(b"\0\0", 1, rate=10**9), "sample rate"),
        (sphere(b"\0\0", 1, coding="pcm,embedded-wavpack-1.09"), "wavpack"),
        (FILES["wav-float"][:-4] + struct.pack("<f", np.nan), "NaN"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_limits_and_strange_files(tmp_path, data, message):
    with pytest.raises(AuroraError, match=message):
        read_audio(put(tmp_path / "a.wav", data))


def test_a_named_pipe_is_refused_without_waiting(tmp_path):
    os.mkfifo(tmp_path / "a.wav")
    with pytest.raises(AuroraError, match="not a regular file"):
        read_audio(tmp_path / "a.wav")


def test_any_id_has_a_safe_file_name_of_its_own():
    ids = ["a", "../x", "__x", "..", "a/b", "a_b", "$(x)", "-rf", "один", "два!", "x" * 300, "x" * 301]
    names = [wav_name(name) for name in ids]
    assert len(set(names)) == len(ids) and names[0] == "a.wav"
    assert all(
        name.isascii() and len(name) < 130 and "/" not in name and name[0] not in ".-" for name in names
    )
