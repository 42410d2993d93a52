"""One search on the sum of several models' scores."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from made_up import component_scores, draw_speech, random_gmm, random_model, state_scores, write_folder
from scipy.special import softmax

from aurora_cli.search.joint import POSTERIOR_SCALE, cleaned
from aurora_cli.search.recognise import Decoder
from aurora_cli.stages.model_folder import write_model


def test_cleaning_takes_out_the_expected_shift_of_the_means():
    rng = np.random.default_rng(0)
    trained, frames = random_gmm(rng, 5, 4), rng.normal(0, 2, (30, 4)).astype(np.float32)
    shifts = rng.normal(size=trained.means.shape)
    adapted = trained.moved(trained.means + shifts)
    expected = frames - softmax(POSTERIOR_SCALE * component_scores(adapted, frames), axis=1) @ shifts
    np.testing.assert_allclose(cleaned(frames, adapted, trained), expected, atol=1e-3)
    np.testing.assert_allclose(
        cleaned(frames, trained.moved(trained.means + 3), trained), frames - 3, atol=1e-4
    )


@pytest.fixture
def halves(tmp_path, monkeypatch):
    """Two weak models, each of half the dimensions of the speech, whose second features are in reverse order."""
    monkeypatch.chdir(tmp_path)
    rng = np.random.default_rng(1)
    whole = random_model(rng, most=1, spread=0.7)
    data, models = draw_speech(rng, whole, 20), []
    for name, columns, order in (("a", slice(0, 2), 1), ("b", slice(2, 4), -1)):
        gmm = whole.emission
        half = type(gmm).single(gmm.means[:, columns], gmm.variances[:, columns], gmm.variance_floor[columns])
        models.append(replace(whole, emission=half))
        Path(name).mkdir()
        write_model(Path(name), models[-1])
        features = data.map(lambda frames, columns=columns: frames[:, columns].copy())
        write_folder(Path(f"{name}-features"), features.subset(range(20)[::order]))
    write_folder(Path("few"), features.subset(range(5)))
    write_folder(Path("short"), features.map(lambda frames: frames[1:]))
    Path("other").mkdir()
    write_model(Path("other"), random_model(rng, dim=2, states=2))
    return data, *models


@pytest.mark.parametrize(("own", "theirs"), [(1, 1), (0.3, 2), (0, 1)])
def test_the_words_are_those_of_the_weighted_sum(aurora, halves, own, theirs):
    data, first, second = halves
    joined = ("--with", "b=b", "--with", "b-features=b-features")
    aurora(
        "decode",
        "a",
        "a-features",
        "hyp",
        *joined,
        "--set",
        f"weights.b={theirs}",
        "--set",
        f"own_weight={own}",
    )
    aurora("decode", "a", "a-features", "alone")
    decoder, lines = Decoder(first), []
    for each, frames in data:
        scores = own * state_scores(first.emission, frames[:, :2])
        scores += theirs * state_scores(second.emission, frames[:, 2:])
        path = decoder.best_path(np.ascontiguousarray(scores[:, decoder.loop.states], np.float32))
        lines.append(" ".join([each.id, *path.words]))
    assert (
        Path("hyp/hyp.txt").read_text().splitlines()
        == lines
        != Path("alone/hyp.txt").read_text().splitlines()
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--with b=other", "'b' has other units or states"),
        ("--with b=b --with b-features=few", "few lacks these utterances: u5"),
        ("--with b=b --with b-features=short", "utterance u0: "),
        ("--with b=b --set weights.c=2", "no --with c=MODEL"),
        ("--with b=b --with b-features=b-features --set cleaned=true", "reads the first model's features"),
        ("--set cleaned=true", "give --with NAME=MODEL"),
        ("--with b-features=b-features", "not a model folder"),
    ],
)
def test_models_that_do_not_fit_are_refused(aurora, halves, options, message):
    assert message in aurora("decode", "a", "a-features", "hyp", *options.split(), fails=True).output
    assert not Path("hyp").exists()
