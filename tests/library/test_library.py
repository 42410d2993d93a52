"""The library against the commands."""

import csv
import inspect
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import runner_tools
from made_up_run import MadeUpRun, grid

import aurora_cli
from aurora_cli import AuroraError
from aurora_cli.cli.run import command as run_command
from aurora_cli.formats.manifest import read_manifest
from aurora_cli.stages.feature_folder import open_features

TONES = "runner_tools:Tones"


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    """A working directory with a corpus of tones and a finished run on it, without the slow reports."""
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("library"))
        patch.delenv("AURORA_DATA", raising=False)
        patch.setattr("aurora_cli.report.run.write_reports", lambda out, only=(), **options: "")
        patch.setattr("aurora_cli.runner.enhancement.installed_measures", lambda: ["si-sdr"])
        Path("small.yaml").write_text(runner_tools.SMALL)
        yield aurora_cli.prepare(TONES, "data", jobs=1), aurora_cli.run("small.yaml", jobs=1)


def test_importing_the_package_imports_nothing_else():
    script = (
        "import sys, aurora_cli; print([m for m in sys.modules if m.startswith(('aurora_cli.', 'numpy'))])"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "[]\n"


def test_every_name_is_there_and_documented():
    manual = (Path(__file__).parents[2] / "docs/library.md").read_text("utf-8")
    for name in aurora_cli.__all__:
        assert getattr(aurora_cli, name).__doc__ and name in dir(aurora_cli) and name in manual
    assert not hasattr(aurora_cli, "rnu")


def test_run_takes_the_options_of_the_command():
    flags = {parameter.opts[0].lstrip("-").replace("-", "_") for parameter in run_command.params}
    assert flags - {"full"} == set(inspect.signature(aurora_cli.run).parameters)


@pytest.mark.parametrize("channel", ["g712", "mirs", "none"])
def test_noise_is_mixed_as_by_the_command(lab, aurora, channel):
    noise, utterance = "data/noises/hum.wav", lab[0]["test"][1]
    aurora("add-noise", "data/test", channel, "--noise", noise, "--snr", 5, "--channel", channel, "--seed", 2)
    mixed = aurora_cli.mix_noise(
        *aurora_cli.read_audio(utterance), noise, 5, channel=channel, seed=2, name=utterance.id
    )
    np.testing.assert_array_equal(
        mixed.samples, aurora_cli.read_audio(read_manifest(Path(channel))[1]).samples
    )


def test_features_are_those_of_the_command(lab, aurora):
    aurora("extract", "data/test", "features", "--config", "mvn", "--set", "mel.bands=20")
    samples, rate = aurora_cli.read_audio(lab[0]["test"][0])
    for given in (samples, (samples * 32768).astype(np.int16)):
        frames = aurora_cli.compute_features(given, rate, "mvn", set={"mel.bands": np.int64(20)})
        np.testing.assert_allclose(frames, open_features(Path("features")).frames(0), atol=1e-5)


def test_a_model_transcribes_and_aligns_arrays(lab):
    corpus, results = lab
    model, utterance = aurora_cli.load_model(results.model("plain")), corpus["test"][0]
    audio = aurora_cli.read_audio(utterance, 16000)
    assert model.words == ["high", "low", "mid"]
    assert model.transcribe(*audio) == " ".join(utterance.words)
    words = model.align(*audio, " ".join(utterance.words).upper())
    assert tuple(word.word for word in words) == utterance.words
    # Each tone lasts 0.2 s, and follows a pause of 0.1 s.
    np.testing.assert_allclose([(word.start + word.end) / 2 for word in words], [0.2, 0.5, 0.8], atol=0.06)
    assert model.transcribe(np.zeros(10), 8000) == ""
    with pytest.raises(AuroraError, match="too few"):
        model.align(audio.samples[:800], 16000, "low mid high")
    with pytest.raises(AuroraError, match="lacks these words: loud"):
        model.align(*audio, "loud")


def test_scoring():
    result = aurora_cli.score(["one two three", "four"], ["one sil six three nine", ""])
    assert (result.N, result.H, result.S, result.D, result.I, result.accuracy) == (4, 2, 1, 1, 1, 25)
    assert "REF one two three *" in result.alignment
    assert aurora_cli.score("One", "one", set={"ignore_case": True}).accuracy == 100
    assert aurora_cli.score({"a": "one", "b": "two"}, {"b": "two"}, set="missing=delete").D == 1


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: aurora_cli.compute_features(np.zeros((800, 2)), 8000), "must be mono"),
        (lambda: aurora_cli.compute_features(np.zeros(800, int), 8000), "floats of full scale 1"),
        (lambda: aurora_cli.compute_features(np.full(800, np.nan), 8000), "NaN"),
        (lambda: aurora_cli.compute_features(np.zeros(800), 8), "sample rate"),
        (lambda: aurora_cli.mix_noise(np.ones(800), 8000, np.zeros(900), 5), "noise is silent"),
        (lambda: aurora_cli.mix_noise(np.ones(800), 8000, np.ones(900), np.nan), "SNR"),
        (lambda: aurora_cli.score(["one", "two"], ["one"]), "no hypothesis for utterance 2"),
        (lambda: aurora_cli.score([["one"]], ["one"]), "string of words"),
        (lambda: aurora_cli.run("demo", enhancer=np.tanh, dry_run=True), "function in memory"),
        (lambda: aurora_cli.run("demo", enhancer=3), "expected a function"),
        (lambda: aurora_cli.run("demo", enhancer=np.tanh, add_back=2), "add_back"),
    ],
)
def test_bad_input_is_refused(call, cause):
    with pytest.raises(AuroraError, match=cause):
        call()


def test_the_command_finds_the_librarys_steps_finished(lab, aurora):
    assert aurora("run", "small.yaml", "--dry-run").stdout == ""
    changed = aurora_cli.run("small.yaml", set={"plain.decode.penalty": -5}, dry_run=True)
    assert [line.split()[1] for line in changed.commands] == ["decode", "score"]
    with (lab[1].folder / "results.csv").open() as file:
        (written,), (row,) = csv.DictReader(file), lab[1].rows()
    assert written == {key: str(value) for key, value in row.items()} | {"accuracy": f"{row['accuracy']:.2f}"}


def test_a_notebooks_function_runs_again_when_a_value_that_it_uses_changes(lab):
    notebook = {"__name__": "__main__"}
    cell = "def scale(samples, rate):\n    os.mkdir(f'call-{len(os.listdir())}')\n    return GAIN * samples"

    def run(gain):
        exec(f"import os\nGAIN = {gain}\n{cell}", notebook)
        results = aurora_cli.run("small.yaml", enhancer=notebook["scale"], test_only=True, jobs=1)
        return results, len(list(Path().glob("call-*")))

    (same, calls), (_, again), (silent, more) = run(1), run(1), run(0)
    assert 0 < calls == again < more
    assert same.systems() == ["plain", "scale-test-only"]
    assert same.compare("plain", "scale-test-only")[0]["difference"] == 0
    assert same.rows()[1]["H"] == same.rows()[0]["H"]
    assert silent.rows()[1]["accuracy"] != same.rows()[1]["accuracy"]


def test_a_front_end_may_be_a_function_with_a_closure(lab):
    def front_end(config):
        return lambda samples, rate: aurora_cli.compute_features(samples, rate, config)

    results = aurora_cli.run("small.yaml", features_from=front_end("es201108"), repeats=1, out="own", jobs=1)
    plain, own = results.rows()
    assert own == plain | {"system": "lambda"}


def test_results_give_figures_rows_tables_and_plots(aurora, tmp_path):
    conditions = grid({"A": ["car"], "B": ["rain"]}, (10, 0))
    run = MadeUpRun(tmp_path / "run").part(caveat="Made up.").system("baseline", "clean", 0.4, conditions)
    results = aurora_cli.open_run(
        run.system("<b>", "clean", 0.2, conditions).system("<b>", "multi", 0.1, conditions).write()
    )
    compared = json.loads(
        aurora("compare", "baseline", "<b>", "--run", run.folder, "--format", "json").stdout
    )
    assert results.compare("baseline", "<b>") == compared
    assert list(results.accuracy("baseline")) == [compared[0]["a"], *compared[0]["a_interval"]]
    assert results.accuracy("<b>", "clean", snr=10.0).value == next(
        r["b"] for r in compared if r["cells"] == "10 dB"
    )
    assert results.table().rows()[0]["Overall"] == round(compared[0]["a"], 2)
    page = results._repr_html_()
    assert str(results.accuracy("baseline")) in page and "&lt;b&gt;" in page and "Made up." in page
    assert results.plot()._repr_png_().startswith(b"\x89PNG")
    with pytest.raises(AuroraError, match="clean, multi"):
        results.accuracy("<b>")
    with pytest.raises(AuroraError, match="no SNR '7'"):
        results.accuracy("baseline", snr=7)
    with pytest.raises(AuroraError, match="did you mean 'snr'"):
        results.table("snrs")
