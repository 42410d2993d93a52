"""Several models' word strings, ranked by the sum of their scores."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from made_up import WORDS, draw_speech, random_gmm, random_model, word_models, write_folder

from aurora_cli.search.recognise import Decoder, Search
from aurora_cli.stages.model_folder import write_model

PROPOSALS = [-30, -3, 4]
BOTH = ("--config", "rescore", "--with", "b=b", "--with", "b-features=b-features")
BIGRAM = """\\data\\
ngram 1=5
ngram 2=3

\\1-grams:
-99 <s> -0.3
-0.7 </s>
-0.3 {0} -0.2
-1.0 {1} -0.9
-1.5 {2} -0.1

\\2-grams:
-0.1 <s> {2}
-3.0 {0} {1}
-2.0 {1} </s>

\\end\\
""".format(*WORDS)


def store(name, model):
    Path(name).mkdir()
    write_model(Path(name), model)


def details(folder):
    return [json.loads(line) for line in Path(folder, "details.jsonl").read_text().splitlines()]


@pytest.fixture
def unlike(tmp_path, monkeypatch):
    """Two weak models with their features. The second has one state a word, and half the frame rate."""
    monkeypatch.chdir(tmp_path)
    rng = np.random.default_rng(2)
    first = random_model(rng, most=1, spread=0.6)
    data, gmm = draw_speech(rng, first, 25), first.emission
    middles = [*range(1, 3 * len(WORDS), 3), -1]
    second = replace(
        first,
        hmms=word_models(1),
        emission=type(gmm).single(gmm.means[middles], 2 * gmm.variances[middles], gmm.variance_floor),
    )
    halved = data.map(lambda frames: frames[::2].copy())
    for name, model, features in (("a", first, data), ("b", second, halved)):
        store(name, model)
        write_folder(Path(f"{name}-features"), features)
    return (first, data), (second, halved)


def test_the_winner_has_the_best_sum_of_all_that_either_model_proposes(aurora, unlike):
    weights, penalty = (0.5, 1.5), -2
    settings = (f"own_weight={weights[0]}", f"weights.b={weights[1]}", f"penalty={penalty}")
    settings += (f"proposals={PROPOSALS}", f"penalties=[{penalty}, -1000]")
    aurora(
        "decode", "a", "a-features", "hyp", *BOTH, *(part for each in settings for part in ("--set", each))
    )
    winners, overruled = [], 0
    for number, found in enumerate(details("hyp")):
        heard = [(model, *list(data)[number]) for model, data in unlike]
        proposed = {
            Decoder(model, Search(penalty=each)).recognise(utterance, frames).words
            for model, utterance, frames in heard
            for each in PROPOSALS
        }
        totals = {}
        for words in proposed:
            paths = [Decoder(model).align(words, (model.emission, frames)) for model, _, frames in heard]
            if all(paths):
                totals[" ".join(words)] = np.dot(weights, [p.score for p in paths]) + penalty * len(words)
        assert {each["words"]: each["score"] for each in found["nbest"]} == pytest.approx(totals, abs=0.01)
        winners.append(max(totals, key=totals.get))
        assert found["strings"][0] == winners[-1]
        assert len(found["strings"][1].split()) == min(len(words.split()) for words in totals)
        alone = Decoder(heard[0][0], Search(penalty=penalty / weights[0])).recognise(*heard[0][1:])
        overruled += " ".join(alone.words) != winners[-1]
    assert [line.split(" ", 1)[1] for line in Path("hyp/hyp.txt").read_text().splitlines()] == winners
    assert overruled


@pytest.mark.parametrize("language", [(), ("--set", "lm=lm.arpa", "--set", "lm_scale=3")])
def test_a_model_with_no_weight_changes_neither_words_nor_times_nor_scores(aurora, unlike, language):
    Path("lm.arpa").write_text(BIGRAM)
    search = ("--set", "penalty=-3", *language)
    aurora("decode", "a", "a-features", "loop", *search)
    muted = ("--set", "weights.b=0", "--set", f"proposals={PROPOSALS}")
    aurora("decode", "a", "a-features", "hyp", *BOTH, *muted, *search)
    assert Path("hyp/hyp.ctm").read_text() == Path("loop/hyp.ctm").read_text()
    ours, theirs = ([each["score"] for each in details(folder)] for folder in ("hyp", "loop"))
    assert ours == pytest.approx(theirs, abs=0.01)


def test_an_utterance_too_short_for_one_model_has_no_words(aurora, unlike):
    write_folder(Path("short"), unlike[0][1].map(lambda frames: frames[:2]))
    aurora("decode", "b", "short", "hyp", "--config", "rescore", "--with", "a=a")
    assert {each["flag"] for each in details("hyp")} == {"too short"}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("", "give --with NAME=MODEL"),
        ("--with b=fewer", f"'b' and the first model differ in these words: {WORDS[-1]}"),
        ("--with b=b --set beam=100", "beam"),
    ],
)
def test_what_cannot_be_rescored_is_refused(aurora, unlike, options, message):
    fewer = random_gmm(np.random.default_rng(0), len(WORDS), 4)
    store("fewer", replace(unlike[0][0], hmms=word_models(1, WORDS[:-1]), emission=fewer))
    failed = aurora("decode", "a", "a-features", "hyp", "--config", "rescore", *options.split(), fails=True)
    assert message in failed.output
    assert not Path("hyp").exists()
