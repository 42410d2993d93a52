import os
import subprocess
import sys

import numpy as np
import pytest
from made_up import component_scores, random_gmm, state_scores
from scipy.special import softmax

from aurora_cli.errors import AuroraError
from aurora_cli.models.emission import Posteriors
from aurora_cli.models.gmm import Gmm
from aurora_cli.training.statistics import Moments


@pytest.mark.parametrize("seed", range(30))
def test_scores_match_the_formula_for_any_shape(seed):
    rng = np.random.default_rng(seed)
    gmm = random_gmm(rng, rng.integers(1, 40), rng.integers(1, 45), most=rng.choice([1, 3, 70]))
    frames = rng.normal(size=(rng.integers(1, 120), gmm.dim)).astype(np.float32)
    states = rng.integers(gmm.num_states, size=rng.integers(1, 50)).astype(np.int32)
    np.testing.assert_allclose(
        gmm.scores(frames, states), state_scores(gmm, frames)[:, states], rtol=1e-5, atol=5e-5
    )


def test_a_large_offset_costs_no_digits_and_dead_gaussians_count_for_nothing():
    rng = np.random.default_rng(0)
    gmm = Gmm.of_mixtures(
        [(1000 + rng.normal(size=(3, 5)), np.ones((3, 5)), np.array([0.5, 0, 0.5]))], np.ones(5)
    )
    frames = (1000 + rng.normal(size=(20, 5))).astype(np.float32)
    np.testing.assert_allclose(
        gmm.scores(frames, np.zeros(1, np.int32)), state_scores(gmm, frames), atol=1e-4
    )


@pytest.mark.parametrize("seed", range(5))
def test_statistics_match_dense_posteriors(seed):
    rng = np.random.default_rng(seed)
    gmm = random_gmm(rng, 6, 7, most=4, spread=0.5)
    frames = rng.normal(size=(30, 7)).astype(np.float32)
    states = Posteriors(*rng.integers([[30], [6]], size=(2, 80)).astype(np.int32), rng.normal(size=80))
    shares = np.hstack(
        [softmax(part, axis=1) for part in np.split(component_scores(gmm, frames), gmm.offsets[1:-1], 1)]
    )
    expected = states.dense(30, 6)[:, gmm.owners] * shares
    moments = Moments.zeros(*gmm.means.shape)
    moments.add(frames, gmm.split(frames, states, floor=0))
    np.testing.assert_allclose(moments.counts, expected.sum(axis=0), atol=1e-4)
    np.testing.assert_allclose(moments.sums, expected.T @ frames, atol=1e-4)
    np.testing.assert_allclose(moments.squares, expected.T @ frames**2, atol=1e-4)


def test_kernels_check_their_arguments():
    gmm = random_gmm(np.random.default_rng(0), 3, 4)
    frames = np.zeros((5, 4), np.float32)
    with pytest.raises(ValueError, match="state index 3"):
        gmm.scores(frames, np.array([3], np.int32))
    with pytest.raises(ValueError, match="dimensions"):
        gmm.scores(np.zeros((5, 3), np.float32), np.array([0], np.int32))
    with pytest.raises(ValueError, match="frame index 5"):
        Moments.zeros(3, 4).add(frames, Posteriors.of_labels(np.zeros(6, int)))
    with pytest.raises(AuroraError, match="state 1 has a variance"):
        Gmm.single(np.zeros((2, 1)), np.array([[1.0], [0.0]]), np.zeros(1))


SCRIPT = """
import numpy as np, made_up
from aurora_cli.kernels.gmm import INSTRUCTION_SET
from aurora_cli.search.recognise import Decoder
rng = np.random.default_rng(0)
model = made_up.random_model(rng, dim=13, most=5, spread=0.3)
decoder = Decoder(model)
print(INSTRUCTION_SET)
for utterance, frames in made_up.draw_speech(rng, model, 40):
    print(decoder.recognise(utterance, frames).states.tolist())
"""


def test_every_instruction_set_finds_the_same_paths():
    def run(level):
        environment = os.environ | {"AURORA_SIMD": level, "PYTHONPATH": os.pathsep.join(sys.path)}
        return subprocess.check_output(
            [sys.executable, "-c", SCRIPT], env=environment, text=True
        ).splitlines()

    portable, avx2, widest = run("portable"), run("avx2"), run("")
    assert portable[0] == "portable"
    assert len(portable) == 41
    assert portable[1:] == avx2[1:] == widest[1:]
