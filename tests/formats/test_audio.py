import io
import os
import struct
import subprocess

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
    "caf": encoded("CAF"),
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


def resized(kind, *changes):
    data = bytearray(FILES[kind])
    for mark, offset, layout, size in changes:
        struct.pack_into(layout, data, data.index(mark) + offset, size)
    return bytes(data)


STAND_INS = {
    **{
        f"{kind}-{size:x}": resized(kind, (b"RIFF", 4, "<I", size), (b"data", 4, "<I", size))
        for kind in ("wav", "wav-24", "wav-float")
        for size in (0, 0x7FFF0000, 0x7FFFEFFC, 0x7FFFFFFF, 0x80000000, 0xFFFFFFDB)
    },
    "wav-without-the-data-size": resized("wav", (b"data", 4, "<I", 0)),
    "aiff": resized(
        "aiff",
        (b"FORM", 4, ">I", 0x7F00002E),
        (b"COMM", 10, ">I", 0x3F800000),
        (b"SSND", 4, ">I", 0x7F000008),
    ),
    "au": resized("au", (b".snd", 8, ">I", 0x7FFFF000)),
    "au-0": resized("au", (b".snd", 8, ">I", 0)),
    "flac": resized("flac", (b"fLaC", 22, ">I", 0x3FFFF800)),
    **{f"sphere-{count}": sphere(PCM.astype("<i2").tobytes(), count) for count in (0, 0x3FFFF800)},
}


@pytest.mark.parametrize("kind", STAND_INS)
def test_a_length_that_stands_in_for_an_unknown_one_is_not_believed(kind, caplog):
    assert (decode_audio(STAND_INS[kind], "pipe").samples[:, 0] * 32768).tolist() == PCM.tolist()
    assert not caplog.text


def test_audio_beyond_the_headers_length_is_read_with_a_warning_but_a_last_chunk_is_not(caplog):
    tagged = FILES["wav"] + b"LIST" + struct.pack("<I", 2000) + b"x" * 2000
    assert len(decode_audio(tagged, "tagged").samples) == len(PCM) and not caplog.text
    assert len(decode_audio(resized("wav", (b"data", 4, "<I", 1000)), "early").samples) == len(PCM)
    assert "early: the header gives 1000 bytes" in caplog.text


def test_what_ffmpeg_writes_into_pipes_is_read_whole(program, tmp_path, caplog):
    kinds = ["wav", "wav -rf64 always", "w64", "aiff", "au", "caf", "flac", "mp3 -q:a 2"]
    pcm = np.concatenate([PCM, np.zeros(8000, PCM.dtype), PCM]).astype("<i2")
    outputs = [word for at, kind in enumerate(kinds) for word in f"-seekable 0 -f {kind} file:{at}".split()]
    command = [program("ffmpeg"), "-v", "error", "-f", "s16le", "-ar", "8000", "-i", "-", *outputs]
    subprocess.run(command, input=pcm.tobytes(), cwd=tmp_path, check=True)
    for at, kind in enumerate(kinds[:-1]):
        assert (read_audio(tmp_path / str(at))[0] * 32768).tolist() == pcm.tolist(), kind
    mp3 = tmp_path / str(len(kinds) - 1)
    assert b"Xing" not in mp3.read_bytes()
    assert len(pcm) <= len(read_audio(mp3)[0]) < len(pcm) + 3 * 576 and not caplog.text
    read_audio(put(tmp_path / "cut.mp3", mp3.read_bytes()[:-20]))
    assert "cut.mp3: may be cut short" in caplog.text


@pytest.mark.parametrize(("rate", "channels"), [(8000, 1), (22050, 2), (44100, 1), (48000, 2)])
def test_an_mp3_is_refused_if_cut_and_whole_if_joined(rate, channels, caplog):
    file = io.BytesIO()
    soundfile.write(file, np.tile(PCM[:, None] / 32768, (4, channels)), rate, format="MP3")
    data = file.getvalue()
    for whole in (data, b"ID3\4\0\0\0\0\1\0" + bytes(128) + data + b"TAG".ljust(128)):
        assert len(decode_audio(whole, "a.mp3").samples) == 4 * len(PCM)
    assert len(decode_audio(data + data, "joined.mp3").samples) >= 8 * len(PCM) and not caplog.text
    between_frames = data.index(data[:2], len(data) // 2)
    for length in (len(data) // 2, between_frames, len(data) - 5):
        with pytest.raises(AuroraError, match=r"a\.mp3: cut short"):
            decode_audio(data[:length], "a.mp3")


@pytest.mark.parametrize(
    ("gains", "expected"),
    [((1, -1), 1), ((-0.7, 1), 1), ((0.5, 0.5, -1), -1), ((1, 0), 0.5), ((1, 0.5), 0.75), ((0, 0), 0)],
)
def test_channels_that_cancel_give_way_to_the_loudest(tmp_path, caplog, gains, expected):
    soundfile.write(tmp_path / "a.wav", np.outer(PCM / 32768, gains), 8000, "FLOAT")
    np.testing.assert_allclose(read_audio(tmp_path / "a.wav")[0], expected * PCM / 32768, atol=1e-6)
    assert ("a.wav: the channels cancel" in caplog.text) == (min(gains) < 0)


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
