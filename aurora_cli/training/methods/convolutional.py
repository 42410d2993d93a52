"""A convolutional network in place of a trained model's mixtures: on frames, then on whole strings too."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from pydantic import Field, PositiveInt

from aurora_cli.errors import AuroraError
from aurora_cli.features.balance import speaker_shares
from aurora_cli.features.cepstral_layout import layout
from aurora_cli.models.convolutional import ConvolutionalNetwork, log_softmax, planes_of
from aurora_cli.models.hmm import HmmSet
from aurora_cli.models.model import Model, Transform
from aurora_cli.models.transforms import Affine, Columns
from aurora_cli.parallel import ordered_map
from aurora_cli.training.alignment import ALIGNER_INPUTS, source_alignment
from aurora_cli.training.augmentation import Augmentation, Example, Sounds
from aurora_cli.training.criterion import SequenceCriterion, frame_objective
from aurora_cli.training.job import Job, Trainer
from aurora_cli.training.optimiser import Optimiser
from aurora_cli.types import Array
from aurora_cli.utterance import seed_for

PARTS = 2  # of a batch; fixed, so that the sum is the same with any number of threads
CHECKPOINTS = 8
WARM_UP = 0.03  # of the steps
AVERAGED = 0.05  # of the steps, the lag of the average that is kept


class Lesson(NamedTuple):
    """What stays the same through all epochs."""

    network: ConvolutionalNetwork
    examples: list[Example]
    shares: Array  # how often each example is drawn in an epoch, on average
    sounds: Sounds | None
    sequence: SequenceCriterion


class Gradient(NamedTuple):
    weights: dict[str, Array]
    sums: Array  # frames, frames right, the frame objective, the sequence objective


def _word_spans(states: Array, words: Sequence[str], hmms: HmmSet) -> list[tuple[int, int]]:
    """Each word's frames, where the states show them: with whole-word models. Otherwise none."""
    if any(word not in hmms.units for word in words):
        return []
    spans: list[tuple[int, int]] = []
    at = 0
    for word in words:
        first, last = hmms.units[word].states[0], hmms.units[word].states[-1]
        start = at + int(np.argmax(states[at:] == first))
        ending = start + int(np.argmax(states[start:] == last))
        at = ending + int(np.argmax(np.append(states[ending:], -1) != last))
        if (
            states[start] != first
            or states[ending] != last
            or (at == len(states) and len(spans) + 1 < len(words))
        ):
            return []
        spans.append((start, at))
    return spans


def _to_bands(front_end: Mapping[str, Any]) -> list[Transform]:
    """From the front end's frames to its log band powers, as far as its cepstra keep them."""
    found = layout(front_end)
    if not found.power:
        raise AuroraError("a convolutional network needs band powers, as from --config band-powers")
    if not found.delta_windows and np.array_equal(found.matrix, np.eye(found.bands)):
        return []
    return [Columns(0, found.statics), Affine.centred(np.linalg.pinv(found.matrix), np.zeros(found.statics))]


def _drawn(shares: Array, rng: np.random.Generator) -> Array:
    """Indices in a random order, each as often as its share, rounded up or down."""
    order = rng.permutation(len(shares))
    places = np.arange(int(shares.sum() + 1e-6)) + rng.random()
    return rng.permutation(order[np.minimum(shares[order].cumsum().searchsorted(places), len(order) - 1)])


class Convolutional(Trainer):
    """The HMMs and the alignment come from `--with aligner` on another front end, or from `--init`."""

    inputs = ALIGNER_INPUTS
    shardable = False
    method: str = "convolutional"
    filters: int = Field(
        32, ge=2, le=512, description="Of the first convolution; the second has half as many more."
    )
    width: int = Field(160, ge=2, le=4096, description="Channels of the time-delay blocks.")
    dilations: list[PositiveInt] = Field(
        [1, 2, 4, 8, 1],
        min_length=1,
        max_length=64,
        description="How far each block looks either way, in steps.",
    )
    stride: int = Field(3, ge=1, le=7, description="Frames to a step.")
    epochs: int = Field(24, ge=1, le=10_000, description="Passes over the training set, each varied anew.")
    balance: float = Field(
        0.5, ge=0, le=1, description="0 draws all utterances alike, and 1 gives all speakers equal time."
    )
    batch: int = Field(16, ge=PARTS, description="Utterances to an update.")
    rate: float = Field(0.005, gt=0, description="The highest learning rate; it falls linearly to zero.")
    weight_decay: float = Field(0.1, ge=0, description="Shrinks the weights by this share of the rate.")
    dropout: float = Field(
        0.1, ge=0, lt=1, description="Share of each block's hidden values that is dropped."
    )
    smoothing: float = Field(
        0.05, ge=0, lt=1, description="Share of each frame's target spread over all states."
    )
    sequence_epochs: float = Field(
        0.5, ge=0, le=1, description="Share of the epochs, the last, that add MMI."
    )
    sequence_weight: float = Field(10.0, ge=0, description="Of MMI, beside the frame objective's 1.")
    sequence_scale: float = Field(0.1, gt=0, description="Multiplies all log weights in MMI.")
    prior_scale: float = Field(
        0.7, ge=0, description="How far the posteriors are divided by the states' priors."
    )
    augmentation: Augmentation = Field(Augmentation(), description="How each epoch's examples are varied.")
    seed: int = Field(0, description="Of the first weights, the order and the variations.")

    def train(self, job: Job) -> Model:
        source, labels = source_alignment(job, self.method)
        transforms = _to_bands(job.features.front_end)
        # In the order of the ids, so that nothing depends on the order of the manifest.
        in_order = sorted(
            zip(job.transformed(transforms), labels, strict=True), key=lambda pair: pair[0][0].id
        )
        aligned = [(*pair, states) for pair, states in in_order if states is not None]
        examples = [
            Example(frames, states, utterance.words, _word_spans(states, utterance.words, source.hmms))
            for utterance, frames, states in aligned
        ]
        speakers = [utterance.speaker for utterance, _, _ in aligned]
        shares = speaker_shares(speakers, [len(example.frames) for example in examples], self.balance)
        network = self._untrained(examples, source.emission.num_states)
        sounds = Sounds.gather(examples, source.hmms.silence_states) if self.augmentation.noisy else None
        lesson = Lesson(
            network, examples, shares, sounds, SequenceCriterion(source.hmms, self.sequence_scale)
        )
        by_adam = [
            name for name, each in network.weights.items() if each.ndim == 1 or name in ("patches", "states")
        ]
        optimiser = Optimiser.start(network.weights, by_adam)
        for epochs in np.array_split(np.arange(self.epochs), min(self.epochs, CHECKPOINTS)):
            optimiser = job.step(self._epochs, job, lesson, optimiser, epochs.tolist())
        trained = replace(network, weights=optimiser.average)
        return Model(source.hmms, trained, dict(job.features.front_end), transforms)

    def _untrained(self, examples: Sequence[Example], states: int) -> ConvolutionalNetwork:
        counts = np.bincount(np.concatenate([example.states for example in examples]), minlength=states) + 1
        deviation = float(
            np.sqrt(np.mean([example.frames.var(axis=0).mean() for example in examples]) + 1e-8)
        )
        shape = (
            examples[0].frames.shape[1],
            self.filters,
            self.width,
            len(self.dilations),
            self.stride * states,
        )
        weights = ConvolutionalNetwork.random_weights(*shape, np.random.default_rng(seed_for(self.seed)))
        log_priors = (self.prior_scale * np.log(counts / counts.mean())).astype(np.float32)
        return ConvolutionalNetwork(weights, list(self.dilations), self.stride, deviation, log_priors)

    def _epochs(self, job: Job, lesson: Lesson, optimiser: Optimiser, epochs: Sequence[int]) -> Optimiser:
        optimiser = copy.deepcopy(optimiser)
        lesson = lesson._replace(network=replace(lesson.network, weights=optimiser.weights))
        for epoch in epochs:
            self._epoch(job, lesson, optimiser, epoch)
        return optimiser

    def _epoch(self, job: Job, lesson: Lesson, optimiser: Optimiser, epoch: int) -> None:
        order = _drawn(lesson.shares, np.random.default_rng(seed_for(self.seed, "order", str(epoch))))
        batches = np.array_split(order, max(1, len(order) // self.batch))
        steps, sums = self.epochs * len(batches), np.zeros(4)
        with_sequence = epoch >= round((1 - self.sequence_epochs) * self.epochs)

        def work(chosen: Array) -> Gradient:
            rng = np.random.default_rng(seed_for(self.seed, str(epoch), *map(str, chosen)))
            examples = [self.augmentation.varied(lesson.examples[k], lesson.sounds, rng) for k in chosen]
            return self.gradient(lesson, examples, rng, with_sequence)

        for batch in batches:
            parts = np.array_split(batch, min(PARTS, len(batch)))
            total, *others = ordered_map(work, parts, min(job.jobs, PARTS))
            for other in others:
                for name, values in other.weights.items():
                    total.weights[name] += values
            sums += sum(part.sums for part in (total, *others))
            progress = (optimiser.steps + 0.5) / steps
            rate = self.rate * min(progress / WARM_UP, (1 - progress) / (1 - WARM_UP))
            optimiser.ascend(total.weights, rate, self.weight_decay, AVERAGED * steps)
        frames, right, frame_value, sequence_value = sums
        figures = {"loss": -frame_value / frames, "frame_accuracy": 100 * right / frames}
        if with_sequence:
            figures["sequence_loss"] = -sequence_value / len(order)
        job.note("convolutional", **figures)

    def gradient(
        self, lesson: Lesson, examples: Sequence[Example], rng: np.random.Generator, with_sequence: bool
    ) -> Gradient:
        network = lesson.network
        planes = [self.augmentation.mask(planes_of(each.frames, network.deviation), rng) for each in examples]
        steps = sum(-(-len(each.frames) // self.stride) for each in examples)
        draws = rng.integers(256, size=(len(self.dilations), steps, self.width), dtype=np.uint8)
        dropped = round(256 * self.dropout)
        kept = list((draws >= dropped) * np.float32(256 / (256 - dropped))) if dropped else []
        logits, way = network.forward(planes, True, kept)
        outputs, slopes, sums = log_softmax(logits), np.zeros_like(logits), np.zeros(4)
        for start, example in zip(self.stride * way.starts, examples, strict=True):
            rows = slice(start, start + len(example.frames))
            value, slopes[rows] = frame_objective(outputs[rows], example.states, self.smoothing)
            right = int(np.count_nonzero(outputs[rows].argmax(axis=1) == example.states))
            sums[:3] += len(example.frames), right, value
            if with_sequence and (
                found := lesson.sequence(outputs[rows] - network.log_priors, example.words)
            ):
                slopes[rows] += self.sequence_weight * found.slopes
                sums[3] += found.value
        return Gradient(way.backward(slopes), sums)


METHOD = Convolutional
