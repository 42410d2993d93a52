"""The LDA+MLLT system on made-up speech that diagonal Gaussians on the plain cepstra cannot tell apart."""

from dataclasses import replace

import numpy as np
import pytest
from made_up import draw_speech, random_model, sentence_accuracy, trained

from aurora_cli.models.transforms import Columns

SETTINGS = ["cepstra=4", "context=0", "boot=[]", "lda_schedule=[{passes: 1}]", "schedule=[{passes: 1}]"]


def mixed_up(variances, spread):
    """A model of diagonal Gaussians, and its speech after a mixing of the dimensions."""
    rng = np.random.default_rng(0)
    model = random_model(rng, most=1)
    gmm = replace(model.emission, means=spread * model.emission.means, variances=variances(rng))
    mixing = np.linalg.qr(rng.normal(size=(4, 4)))[0].astype(np.float32)
    data = draw_speech(rng, replace(model, emission=gmm), 120).map(lambda frames: frames @ mixing)
    start = replace(gmm, means=gmm.means @ mixing, variances=gmm.variances @ mixing**2)
    return replace(model, emission=start, transforms=[Columns(0, 4)]), data, mixing


def test_lda_drops_the_loud_directions_that_tell_nothing():
    start, data, mixing = mixed_up(lambda rng: np.tile([0.1, 0.1, 30, 30], (10, 1)), np.array([1, 1, 0, 0]))
    model, _ = trained("lda-mllt", data, *SETTINGS, "dimensions=2", "extended_dimensions=4", init=start)
    drawn_on = np.abs(model.transforms[-1].matrix[:, :4] @ mixing.T)
    assert drawn_on[:, 2:].max() < 0.05 * drawn_on.max()
    assert sentence_accuracy(start, data) < 0.7 < 0.9 < sentence_accuracy(model, data)


@pytest.mark.parametrize(("iterations", "found"), [(0, False), (15, True)])
def test_mllt_turns_the_features_to_the_axes_of_their_classes(iterations, found):
    start, data, mixing = mixed_up(lambda rng: np.exp(rng.uniform(-2, 2, (10, 4))), 2)
    model, _ = trained(
        "lda-mllt", data, *SETTINGS, "dimensions=4", f"mllt_iterations={iterations}", init=start
    )
    axes = model.transforms[-1].matrix[:, :4] @ mixing.T
    purity = np.abs(axes).max(axis=1) / np.linalg.norm(axes, axis=1)
    assert (purity.min() > 0.98) == found
