import json

import numpy as np
import pytest
import soundfile
from audio_samples import contents, put, rows, voiced

from aurora_cli.noise.channels import g712, mirs


def data_folder(folder, speech):
    lines = []
    for index, (name, pcm) in enumerate(speech.items()):
        put(folder / f"{index}.wav", pcm)
        lines.append(
            json.dumps({"id": name, "audio": f"{index}.wav", "speaker": "s", "words": "one", "seen": True})
        )
    return put(folder / "manifest.jsonl", "\n".join(lines)).parent


@pytest.fixture
def data(tmp_path):
    return data_folder(tmp_path / "data", {f"u{index}": voiced(seed=index) for index in range(8)})


@pytest.fixture
def noises(tmp_path):
    pcm = np.random.default_rng(0).normal(0, 2000, 80000).astype(np.int16)
    return [put(tmp_path / f"{name}.wav", pcm) for name in ("hiss", "rush")]


def read(path):
    return soundfile.read(path, dtype="float32")[0]


@pytest.mark.parametrize("channel", [g712, mirs], ids=["g712", "mirs"])
def test_the_manifest_says_how_to_make_each_file_again(aurora, tmp_path, data, noises, channel):
    flags = ["--channel", "mirs"] if channel is mirs else []
    aurora("add-noise", data, tmp_path / "out", "--noise", noises[0], "--snr", "-5", *flags)
    for before, row in zip(rows(data), rows(tmp_path / "out"), strict=True):
        assert (row["id"], row["noise"], row["snr"], row["seen"]) == (before["id"], "hiss", -5, True)
        speech = channel(read(data / before["audio"]))
        noise = channel(read(noises[0]))[row["offset"] :][: len(speech)]
        expected = row["scale"] * (speech + row["gain"] * noise)
        np.testing.assert_allclose(read(tmp_path / "out" / row["audio"]), expected, atol=0.6 / 32768)


def test_multi_condition_rows_take_turns_and_clean_ones_have_no_snr(aurora, tmp_path, data, noises):
    settings = ["--set", f"noise=[{noises[0]}, {noises[1]}]", "--set", "snr=[clean, 20, 7.5]"]
    aurora("add-noise", data, tmp_path / "out", *settings)
    lap = [(None, None), ("hiss", 20), ("hiss", 7.5), (None, None), ("rush", 20), ("rush", 7.5)]
    assert [(row.get("noise"), row.get("snr")) for row in rows(tmp_path / "out")] == lap + lap[:2]


def test_the_channel_acts_alone_and_the_language_is_carried_on(aurora, tmp_path, data):
    put(data / "language/lexicon.txt", "one W AH N\n")
    aurora("add-noise", data, tmp_path / "out")
    assert "snr" not in rows(tmp_path / "out")[0]
    np.testing.assert_allclose(
        read(tmp_path / "out/audio/u0.wav"), g712(read(data / "0.wav")), atol=0.6 / 32768
    )
    assert (tmp_path / "out/language/lexicon.txt").read_text() == "one W AH N\n"


def test_offsets_follow_the_seed_the_id_and_the_noise_but_not_the_order(aurora, tmp_path, data, noises):
    def offsets(*flags):
        aurora("add-noise", data, tmp_path / "out", *flags)
        return {row["id"]: row["offset"] for row in rows(tmp_path / "out")}

    first = offsets("--noise", noises[0], "--snr", 10)
    assert len(set(first.values())) == 8
    assert not first.items() & offsets("--noise", noises[1], "--snr", 10).items()
    assert not first.items() & offsets("--noise", noises[0], "--snr", 10, "--seed", 1).items()
    put(data / "manifest.jsonl", "\n".join(map(json.dumps, rows(data)[::-1])))
    assert offsets("--noise", noises[0], "--snr", 0) == first


def test_threads_and_shards_give_the_same_bytes(aurora, tmp_path, data, noises):
    flags = ["--noise", noises[0], "--noise", noises[1], "--snr", "clean", "--snr", 5]
    aurora("add-noise", data, tmp_path / "one", *flags, "--jobs", 1)
    aurora("add-noise", data, tmp_path / "three", *flags, "--jobs", 3)
    for index in (1, 2, 3):
        aurora("add-noise", data, tmp_path / f"part{index}", *flags, "--shard", f"{index}/3")
    aurora("merge", tmp_path / "merged", *(tmp_path / f"part{index}" for index in (1, 2, 3)))
    assert contents(tmp_path / "one") == contents(tmp_path / "three") == contents(tmp_path / "merged")


def test_silent_speech_is_refused_by_id_and_nothing_is_left(aurora, tmp_path, noises):
    data = data_folder(tmp_path / "data", {"fine": voiced(), "mute": np.zeros(4000, np.int16)})
    result = aurora("add-noise", data, tmp_path / "new/out", "--noise", noises[0], "--snr", 5, fails=True)
    assert "utterance mute: the speech is silent" in result.stderr
    assert not list((tmp_path / "new").rglob("*.wav")) and not (tmp_path / "new/out").exists()


def test_ids_cannot_write_outside_the_folder(aurora, tmp_path):
    ids = ["../x", "../../x", "$(x)", "<script>"]
    data = data_folder(tmp_path / "data", dict.fromkeys(ids, voiced()))
    aurora("add-noise", data, tmp_path / "out")
    assert [row["id"] for row in rows(tmp_path / "out")] == ids
    written = [path for path in tmp_path.rglob("*.wav") if path.parent != data]
    assert [path.parent for path in written] == [tmp_path / "out/audio"] * 4


@pytest.mark.parametrize(("channel", "rate"), [("g712", 8000), ("none", 16000)])
def test_wideband_speech_is_resampled_for_a_telephone_channel_only(
    aurora, tmp_path, data, noises, channel, rate
):
    soundfile.write(data / "0.wav", voiced(rate=16000), 16000)
    result = aurora(
        "add-noise", data, tmp_path / "out", "--noise", noises[0], "--snr", 5, "--channel", channel
    )
    info = soundfile.info(tmp_path / "out/audio/u0.wav")
    assert (info.samplerate, info.duration, "Resampling" in result.stderr) == (rate, 0.5, rate == 8000)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--snr 5", "an snr needs a noise"),
        ("--noise hiss.wav", "a noise needs an snr"),
        ("--noise hiss.wav --snr loud", "'loud' is neither"),
        ("--noise hiss.wav --snr nan", "'nan' is neither"),
        ("--noise gone.wav --snr 5", "gone.wav: no such noise file"),
        ("--noise hiss.wav --noise other/hiss.wav --snr 5", "the same name"),
        ("--set chanel=mirs", "did you mean 'channel'"),
    ],
)
def test_bad_settings(aurora, tmp_path, data, noises, monkeypatch, flags, message):
    monkeypatch.chdir(tmp_path)
    assert message in aurora("add-noise", data, "out", *flags.split(), fails=True).stderr


def test_mixing_twice_is_warned_of(aurora, tmp_path, data, noises):
    flags = ["--noise", noises[0], "--snr", 5]
    aurora("add-noise", data, tmp_path / "once", *flags)
    result = aurora("add-noise", tmp_path / "once", tmp_path / "twice", *flags)
    assert "8 utterances already hold noise" in result.stderr
