"""Random models and speech drawn from them, with plain NumPy versions of the kernels."""

import numpy as np
from scipy.special import logsumexp

from aurora_cli.adaptation.adapter import adapt_all
from aurora_cli.config import load_config
from aurora_cli.features.feature_set import FeatureSet
from aurora_cli.models import stored
from aurora_cli.models.gmm import Gmm
from aurora_cli.models.hmm import HmmSet, Unit, left_to_right
from aurora_cli.models.model import Adapted, Model
from aurora_cli.search.recognise import Decoder, Search
from aurora_cli.stages import adapt, train
from aurora_cli.stages.feature_folder import write_features
from aurora_cli.training.job import Job
from aurora_cli.utterance import Utterance

WORDS = ("one", "two", "three")


def random_gmm(rng, states, dim, most=3, spread=2.0):
    mixtures = [
        (
            spread * rng.normal(size=(size, dim)),
            rng.uniform(0.5, 1.5, (size, dim)),
            rng.dirichlet(np.full(size, 5)),
        )
        for size in rng.integers(1, most + 1, states)
    ]
    return Gmm.of_mixtures(mixtures, np.full(dim, 1e-3))


def component_scores(gmm, frames):
    deviations = (frames[:, None, :].astype(float) - gmm.means) ** 2 / gmm.variances
    with np.errstate(divide="ignore"):
        return np.log(gmm.weights) - 0.5 * (deviations + np.log(2 * np.pi * gmm.variances)).sum(axis=2)


def state_scores(gmm, frames):
    components = component_scores(gmm, frames)
    return np.stack(
        [logsumexp(part, axis=1) for part in np.split(components, gmm.offsets[1:-1], axis=1)], axis=1
    )


def word_models(states=3, words=WORDS):
    """Left-to-right words, a one-state silence, and a pause tied to it."""
    units = {word: Unit(range(i * states, (i + 1) * states), i) for i, word in enumerate(words)}
    units |= {
        "sil": Unit([len(words) * states], len(words)),
        "sp": Unit([len(words) * states], len(words) + 1),
    }
    pause = left_to_right([0.5])
    pause[0, 1:] = 0.4, 0.6
    transitions = [*(left_to_right([0.7] * states) for _ in words), left_to_right([0.8]), pause]
    return HmmSet(units, transitions, {word: [[word]] for word in words})


def random_model(rng, dim=4, states=3, most=2, spread=2.0):
    return Model(word_models(states), random_gmm(rng, len(WORDS) * states + 1, dim, most, spread))


def draw_frames(rng, gmm, states):
    chosen = [gmm.offsets[state] + rng.choice(gmm.sizes[state], p=gmm.mixture(state)[2]) for state in states]
    return rng.normal(gmm.means[chosen], np.sqrt(gmm.variances[chosen])).astype(np.float32)


def draw_speech(rng, model, count, speakers=1, longest=3):
    utterances, frames = [], []
    for number in range(count):
        words = tuple(map(str, rng.choice(list(model.hmms.lexicon), rng.integers(1, longest + 1))))
        states = [state for name in ("sil", *words, "sil") for state in model.hmms.units[name].states]
        utterances.append(Utterance(f"u{number}", f"s{number % speakers}", words))
        frames.append(draw_frames(rng, model.emission, np.repeat(states, rng.integers(2, 7, len(states)))))
    return FeatureSet.in_memory(utterances, frames)


def sentence_accuracy(recogniser, data, penalty=0):
    decoder = Decoder(recogniser, Search(penalty=penalty))
    return np.mean([decoder.recognise(each, frames).words == each.words for each, frames in data])


def write_folder(folder, data, front_end=None):
    folder.mkdir()
    write_features(folder, iter(data), front_end or {"imported": "USER"}, 0.01)
    return folder


def numeric_gradient(function, array, step=1e-4):
    """Central differences of `function()`, which reads `array`."""
    gradient = np.zeros(array.shape)
    for index in np.ndindex(array.shape):
        kept = array[index]
        array[index] = kept + step
        above = function()
        array[index] = kept - step
        gradient[index] = (above - function()) / (2 * step)
        array[index] = kept
    return gradient


def trained(config, data, *settings, init=None, jobs=1, **extra):
    """A shipped config's model, and its history."""
    job = Job(data, init, {name.replace("_", "-"): value for name, value in extra.items()}, jobs)
    return train.resolve(load_config("train", config, settings)).train(job), job.history


def adapted(config, model, data, *settings):
    return Adapted(model, adapt_all(adapt.resolve(load_config("adapt", config, settings)), model, data))


def reloaded(value, folder):
    stored.save(folder / "value", value)
    return stored.load(folder / "value")
