import numpy as np
import pytest
import soundfile
from audio_samples import contents, put, rows

from aurora_cli.corpora.kinds import protocol_for
from aurora_cli.corpora.support import open_sources
from aurora_cli.noise.level import active_level
from aurora_cli.stages.fingerprint import step_fingerprint
from aurora_cli.stages.prepare import resolve

SMALL = ["--set", "train_strings=60", "--set", "dev_strings=4"]


def test_the_protocol_has_aurora_2s_shape():
    protocol = protocol_for("open-digits", None)
    multi = protocol.modes["multi"]
    assert (list(protocol.modes), protocol.official, protocol.caveat) == (["clean", "multi"], False, "")
    cells = {(cell.set, cell.noise, cell.snr): cell.data.mixing for cell in multi.test}
    assert len(cells) == 62 and {("A", "none", "clean"), ("C", "none", "clean")} < cells.keys()
    assert cells["C", "street", "-5"] == {"noise": ["noises/street.wav"], "snr": [-5], "channel": "mirs"}
    assert multi.data.mixing["noise"] == [
        f"noises/{name}.wav" for name in ("train", "babble", "aircon", "cafe")
    ]
    assert "resized" in protocol_for("open-digits", None, {"test_strings": 5}).caveat


def noises_by_set(cells):
    return {name: {cell.noise for cell in cells if cell.set == name} for name in {cell.set for cell in cells}}


def test_dev_has_the_tests_shape_and_none_of_its_unseen_noises():
    mode = protocol_for("open-digits", None).modes["multi"]
    assert noises_by_set(mode.dev) == {
        "A": {"train", "babble", "aircon", "cafe", "none"},
        "B": {"crowd", "copier", "vacuum", "waves"},
        "C": {"train", "waves", "none"},
    }
    assert len(mode.dev) == 52 and {cell.data.part for cell in mode.dev} == {"dev"} and not mode.held_out
    assert all((cell.data.mixing["channel"] == "mirs") == (cell.set == "C") for cell in mode.dev)


def test_sources_without_the_dev_noises_still_serve(aurora, corpora, prepared, tmp_path):
    old = tmp_path / "old"
    (old / "noise").mkdir(parents=True)
    for name in ("fsdd", "an4", *open_sources.NOISE_FILES.values()):
        (old / name).symlink_to(corpora / name)
    sizes = [*SMALL, "--set", "test_strings=1"]
    assert "lacks the dev noises" in aurora("prepare", "open-digits", old, tmp_path / "out", *sizes).stderr
    mode = protocol_for("open-digits", old).modes["clean"]
    assert mode.test == protocol_for("open-digits", corpora).modes["clean"].test
    assert noises_by_set(mode.dev).keys() == {"A", "C"}
    assert all((tmp_path / "out" / file).is_file() for cell in mode.dev for file in cell.data.mixing["noise"])
    assert contents(tmp_path / "out/train") == contents(prepared / "train")


def test_no_recording_is_in_two_lists():
    lists = [open_sources.read_strings(part) for part in ("train", "dev", "test")]
    sizes = [(len(strings), sum(len(string.words) for string in strings)) for strings in lists]
    assert sizes == [(1391, 4886), (127, 470), (238, 925)]
    files = [open_sources.files_of(strings) for strings in lists]
    assert len(set.union(*files)) == sum(map(len, files))


@pytest.fixture(scope="module")
def prepared(aurora, corpora, tmp_path_factory):
    out = tmp_path_factory.mktemp("open-digits") / "out"
    aurora("prepare", "open-digits", corpora, out, *SMALL, "--set", "test_strings=240")
    return out


def test_strings_are_rendered_as_specified(prepared, corpora):
    for string, row in list(zip(open_sources.read_strings("test"), rows(prepared / "test"), strict=False))[
        ::20
    ]:
        samples, rate = soundfile.read(prepared / "test" / row["audio"], dtype="float32")
        seconds = [
            int(part[6:]) / 1000 if part.startswith("pause:") else soundfile.info(corpora / part).duration
            for part in string.parts
        ]
        assert (rate, row["words"]) == (8000, " ".join(string.words))
        assert len(samples) == pytest.approx(8000 * sum(seconds), abs=1)
        assert active_level(samples, 8000) == pytest.approx(-30, abs=0.4)  # P.56's search is that coarse
        if string.parts[0].startswith("pause:"):
            assert samples[:1200].std() == pytest.approx(1e-4, rel=0.1)
    assert soundfile.info(prepared / "noises/babble.wav").frames == 60 * 8000
    assert len(list((prepared / "noises").iterdir())) == 12


def test_seen_speakers_and_repeated_strings(prepared):
    test = rows(prepared / "test")
    assert sum(len(row["words"].split()) for row in test[:238] if not row["seen"]) == 325
    assert len({row["id"] for row in test}) == 240
    assert (test[238]["origin"], test[238]["audio"]) == (test[0]["id"], test[0]["audio"])


def test_a_source_edited_in_place_changes_the_fingerprint(tmp_path):
    for name in [
        "fsdd/recordings/0_theo_0.wav",
        "an4/wav/a.wav",
        "notes.txt",
        *open_sources.NOISE_FILES.values(),
    ]:
        put(tmp_path / name, "before")
    config = resolve({"kind": "open-digits", "source": tmp_path})
    prints = [step_fingerprint("prepare", config, {})]
    for name in ("notes.txt", "fsdd/recordings/0_theo_0.wav", "noise/rain.ogg"):
        put(tmp_path / name, "and after")
        prints.append(step_fingerprint("prepare", config, {}))
    assert prints[0] == prints[1] and len(set(prints)) == 3


def test_a_wrong_folder_is_told_what_it_lacks(aurora, tmp_path):
    assert (
        "lacks fsdd/recordings"
        in aurora("prepare", "open-digits", tmp_path, tmp_path / "out", fails=True).stderr
    )


def test_the_car_has_aurora_3s_mismatches(aurora, corpora, tmp_path):
    for jobs in (1, 2):
        aurora(
            "prepare",
            "open-digits-car",
            corpora,
            tmp_path / str(jobs),
            *SMALL,
            "--set",
            "test_strings=6",
            "-j",
            jobs,
        )
    assert contents(tmp_path / "1") == contents(tmp_path / "2")
    protocol = protocol_for("open-digits-car", None)
    assert (protocol.task, protocol.official, "simulated" in protocol.caveat) == ("aurora3", False, True)
    assert [mode.test[0].set for mode in protocol.modes.values()] == ["WM", "MM", "HM"]

    def heard(spec):
        return {(row["channel"], row["noise"]) for row in rows(tmp_path / "1" / spec.part)}

    wm, mm, hm = ((heard(mode.data), heard(mode.test[0].data)) for mode in protocol.modes.values())
    assert wm[0] == wm[1] and len(wm[0]) == 6
    assert mm == ({("hands-free", "quiet"), ("hands-free", "low")}, {("hands-free", "high")})
    assert [{channel for channel, _ in side} for side in hm] == [{"close-talk"}, {"hands-free"}]
    assert all(heard(mode.dev[0].data) == heard(mode.test[0].data) for mode in protocol.modes.values())

    def pause_level(row):
        samples = soundfile.read(tmp_path / "1/wm/test" / row["audio"])[0]
        return samples[:1200].std() / samples.std()

    by_snr = sorted(rows(tmp_path / "1/wm/test"), key=lambda row: row["snr"])
    assert np.mean([*map(pause_level, by_snr[:3])]) > 5 * np.mean([*map(pause_level, by_snr[-3:])])
