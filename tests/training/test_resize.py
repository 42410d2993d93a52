from dataclasses import replace

import numpy as np
import pytest
from made_up import draw_speech, random_model, reloaded, sentence_accuracy, trained

from aurora_cli.errors import AuroraError
from aurora_cli.training.methods.resize import resized


@pytest.fixture(scope="module")
def speech():
    """Its words have three states, each of two to six frames."""
    rng = np.random.default_rng(0)
    model = random_model(rng, spread=4)
    return model, draw_speech(rng, model, 100)


def sizes(model):
    return [len(model.hmms.units[word].states) for word in model.hmms.lexicon]


def expected_frames(model, name):
    inner = model.hmms.transitions[model.hmms.units[name].topology][1:-1, 1:-1]
    return np.linalg.inv(np.eye(len(inner)) - inner)[0].sum()


def test_a_resized_word_keeps_its_sounds_and_length_and_the_pause_its_tie(speech):
    model, _ = speech
    changed = resized(model, {"one": 6, "two": 2})
    assert sizes(changed) == [6, 2, 3]
    old, new = model.hmms.units, changed.hmms.units
    for name, sources in (("one", [0, 0, 1, 1, 2, 2]), ("two", [0, 2]), ("three", [0, 1, 2]), ("sp", [0])):
        assert expected_frames(changed, name) == pytest.approx(expected_frames(model, name))
        for state, source in zip(new[name].states, sources, strict=True):
            before = model.emission.mixture(old[name].states[source])
            np.testing.assert_array_equal(changed.emission.mixture(state)[0], before[0])
    assert list(new["sp"].states) == list(new["sil"].states) and changed.emission.num_states == 12


def test_states_follow_the_duration_but_fit_the_short_examples(speech, tmp_path):
    model, data = speech
    fewer, _ = trained("resize", data, "frames_per_state=3", init=model)
    assert sizes(fewer) == [4, 4, 4]
    assert sentence_accuracy(reloaded(fewer, tmp_path), data) > 0.9
    most, _ = trained("resize", data, "frames_per_state=1", init=model)
    assert all(6 <= size <= 8 for size in sizes(most))
    alike, _ = trained("resize", data, init=model, like=most)
    assert alike.hmms.units == most.hmms.units


def test_other_units_than_whole_words_are_refused(speech):
    model, data = speech
    spelt = replace(model, hmms=replace(model.hmms, lexicon={**model.hmms.lexicon, "one": [["one", "two"]]}))
    with pytest.raises(AuroraError, match="whole-word models"):
        trained("resize", data, init=spelt)
