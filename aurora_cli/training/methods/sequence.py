"""Training a network on the likelihood of whole transcripts, through forward-backward.

With state posteriors gamma, d log L / d log b(i, t) = gamma(i, t). Nothing normalises b, so the paper's
criterion `likelihood` grows without limit. `normalised` subtracts the log likelihood of the word loop.
"""

import logging
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np
from pydantic import Field

from aurora_cli.errors import AuroraError
from aurora_cli.features.feature_set import FeatureSet
from aurora_cli.models.mlp import NetworkEmission
from aurora_cli.models.model import Model
from aurora_cli.parallel import ordered_map
from aurora_cli.search.recognise import Decoder, Search
from aurora_cli.training.backprop import Adam, PlainAscent
from aurora_cli.training.job import Job, Trainer
from aurora_cli.training.update import update_transitions
from aurora_cli.training.validation import dev_set, word_accuracy
from aurora_cli.types import Array, Frames
from aurora_cli.utterance import seed_for

log = logging.getLogger(__name__)


class Ascent(NamedTuple):
    objective: float
    gradients: list[Array]
    transitions: Array  # indices into HmmSet.log_transitions
    uses: Array


class SequenceTraining(Trainer):
    """With `grouping`, each unit also learns an amplitude. Transitions follow Baum-Welch."""

    inputs = ("dev",)
    shardable = False
    method: str = "sequence"
    criterion: Literal["likelihood", "normalised"] = Field(
        "normalised", description="The transcript's log likelihood, alone or less that of the word loop"
    )
    grouping: bool = Field(False, description="Gives each unit an amplitude to learn")
    optimiser: Literal["adam", "plain"] = Field(
        "adam", description="Adam, or steps of the rate times the batch's gradient"
    )
    epochs: int = Field(6, ge=1, le=10_000, description="Passes over the training set")
    batch: int = Field(8, ge=1, description="Utterances in each update")
    rate: float = Field(0.001, gt=0, description="The first step size, which falls linearly to zero")
    sharpness: float = Field(
        1.0, gt=0, description="Scales the log scores during training; below 1, more paths compete"
    )
    input_noise: float = Field(0.0, ge=0, description="Gaussian noise on the frames, in standard deviations")
    early_stopping: bool = Field(
        False, description="Keeps the epoch that is best on dev, which may be the start"
    )
    search: Search = Field(Search(), description="Of the word loop in the criterion, and of decoding dev")
    seed: int = Field(0, description="Of the utterances' order and the noise")

    def train(self, job: Job) -> Model:
        model = job.initial(self.method)
        emission = model.emission
        if not isinstance(emission, NetworkEmission):
            raise AuroraError("sequence training starts from a network: train with --config ann-start first")
        if self.grouping and not emission.network.amplitudes:
            network = replace(
                emission.network, amplitudes=[np.ones_like(bias) for bias in emission.network.biases]
            )
            model = replace(model, emission=replace(emission, network=network))
        dev = dev_set(job, model) if self.early_stopping else None
        data, compiler = job.seen_by(model), Decoder(model).compiler
        best, kept_epoch = model, 0
        top = job.step(word_accuracy, job, model, dev, self.search) if dev else 0.0
        for epoch in range(self.epochs):
            decoder = Decoder(model, self.search, data.language)
            decoder.compiler = compiler
            model = job.step(self.epoch, job, decoder, data, dev, epoch)
            if not dev or job.history[-1]["dev_accuracy"] > top:
                best, kept_epoch, top = model, epoch + 1, job.history[-1].get("dev_accuracy", 0.0)
        if dev:
            job.note("early stopping", kept_epoch=kept_epoch, dev_accuracy=top, trained=kept_epoch > 0)
        if not kept_epoch:
            log.warning("no epoch was better on dev than the start, so the network is left as it was")
        return best

    def ascent(
        self, decoder: Decoder, emission: NetworkEmission, words: tuple[str, ...], frames: Frames
    ) -> Ascent | None:
        kept: list[Array] = []
        scale = self.sharpness * emission.scale
        outputs = emission.network.forward(emission.inputs(frames), kept)
        scores = scale * (outputs if emission.log_priors is None else outputs - emission.log_priors)
        normalised = self.criterion == "normalised"
        graph = decoder.compiler.transcript(words, free_pauses=normalised)
        correct = graph.occupancy(graph.weights(decoder.hmms), scores.take(graph.states, axis=1), -15)
        if correct is None:
            return None
        objective, slopes = correct.score, correct.states.dense(*scores.shape)
        if normalised and (
            rivals := decoder.loop.occupancy(
                decoder.loop_weights, scores.take(decoder.loop.states, axis=1), -15
            )
        ):
            objective += self.search.penalty * len(words) - rivals.score
            slopes -= rivals.states.dense(*scores.shape)
        gradients = emission.network.gradients(kept, (scale * slopes).astype(np.float32))
        return Ascent(objective, gradients, graph.transitions, correct.uses)

    def epoch(
        self, job: Job, decoder: Decoder, data: FeatureSet, dev: FeatureSet | None, epoch: int
    ) -> Model:
        model = decoder.recogniser.root
        assert isinstance(model.emission, NetworkEmission)
        emission = model.emission.for_training()
        order = data.shuffled_indices(self.seed, str(epoch))
        optimiser = Adam(emission.network) if self.optimiser == "adam" else PlainAscent(emission.network)
        uses = np.zeros(len(model.hmms.log_transitions))
        objective, skipped = 0.0, []

        def work(index: int) -> Ascent | None:
            utterance, frames = data.utterances[index], data.frames(index)
            if self.input_noise:
                rng = np.random.default_rng(seed_for(self.seed, "noise", str(epoch), utterance.id))
                spread = self.input_noise * emission.inputs.deviation
                frames = (frames + spread * rng.standard_normal(frames.shape, np.float32)).astype(np.float32)
            return self.ascent(decoder, emission, utterance.words, frames)

        for start in range(0, len(order), self.batch):
            batch = order[start : start + self.batch]
            total = [np.zeros_like(each) for each in emission.network.parameters]
            for index, ascent in zip(batch, list(ordered_map(work, batch, job.jobs)), strict=True):
                if ascent is None:
                    skipped.append(index)
                    continue
                objective += ascent.objective
                np.add.at(uses, ascent.transitions, ascent.uses)
                for whole, part in zip(total, ascent.gradients, strict=True):
                    whole += part
            optimiser.ascend(total, self.rate * (1 - (epoch + start / len(order)) / self.epochs))
        job.skip(skipped)
        model = replace(model, hmms=update_transitions(model.hmms, uses), emission=emission)
        on_dev = {"dev_accuracy": word_accuracy(job, model, dev, self.search)} if dev else {}
        job.note(f"sequence ({self.criterion})", log_likelihood=objective / len(order), **on_dev)
        return model


METHOD = SequenceTraining
