"""The search with many penalties, against one search for each."""

import numpy as np
import pytest
from made_up import draw_speech, random_gmm, random_model, write_folder

from aurora_cli.models.hmm import HmmSet, Unit, left_to_right
from aurora_cli.models.model import Model
from aurora_cli.search.modes.penalties import PENALTIES, Penalties
from aurora_cli.search.recognise import Decoder, Search
from aurora_cli.stages.model_folder import write_model
from aurora_cli.stages.score import Scoring, score
from aurora_cli.utterance import Utterance

BIGRAM = """\\data\\
ngram 1=5
ngram 2=2

\\1-grams:
-1 <s> 0
-1 </s>
-0.5 one -0.3
-0.9 two -0.1
-0.7 three 0

\\2-grams:
-0.1 one two
-2 two two

\\end\\
"""


def phone_model(rng):
    names = ["p", "q", "sil", "p-q+p", "sil-p+q"]
    units = {name: Unit([2 * k, 2 * k + 1], 0) for k, name in enumerate(names)}
    lexicon = {"one": [["p"], ["q", "p"]], "two": [["p", "q", "p"]], "three": [["q", "q"]]}
    return Model(HmmSet(units, [left_to_right([0.6, 0.5])], lexicon), random_gmm(rng, 10, 4))


@pytest.mark.parametrize("build", [random_model, phone_model])
@pytest.mark.parametrize("bigram", [False, True])
def test_each_lane_finds_the_words_of_a_search_of_its_own(tmp_path, build, bigram):
    rng = np.random.default_rng(0)
    (tmp_path / "lm").write_text(BIGRAM)
    model, lm = build(rng), tmp_path / "lm" if bigram else None
    mode, utterance = Penalties(penalty=-3, lm=lm), Utterance("u", "s", ())
    together = Decoder(model, mode)
    apart = [Decoder(model, Search(penalty=penalty, lm=lm)) for penalty in PENALTIES]
    for length in (7, 40, 150):
        frames = rng.normal(0, 2, (length, 4)).astype(np.float32)
        found = mode.decode(together, utterance, frames, 0).details["strings"]
        assert found == [" ".join(decoder.recognise(utterance, frames).words) for decoder in apart]
    assert len(set(found)) > 5
    assert mode.decode(together, utterance, frames[:1], 0).path is None


def test_a_tally_has_the_errors_that_score_counts_for_each_penalty(aurora, tmp_path):
    rng = np.random.default_rng(1)
    model = random_model(rng, spread=0.5)
    features = write_folder(tmp_path / "features", draw_speech(rng, model, 12))
    (tmp_path / "model").mkdir()
    write_model(tmp_path / "model", model)
    decode = ("decode", tmp_path / "model", features)
    aurora(*decode, tmp_path / "all", "--config", "penalties", "--set", "penalties=[-30, 0, 9]")
    expected = []
    for penalty in (-30, 0, 9):
        aurora(*decode, tmp_path / "one", "--set", f"penalty={penalty}")
        scores = score(tmp_path / "one", tmp_path / "one", None, Scoring()).scores
        expected.append(f"{penalty}\t{2 * scores.words().sum()}\t{2 * scores.errors().sum()}")
    assert aurora("tally", *[tmp_path / "all"] * 2, tmp_path / "out").stdout.splitlines()[1:] == expected
    assert len({line.split()[2] for line in expected}) == 3
    mixed = aurora("tally", tmp_path / "all", tmp_path / "one", tmp_path / "out", fails=True)
    assert "same penalties" in mixed.stderr
