"""Tandem features: a network's log posteriors of the units, decorrelated, under new mixtures."""

import numpy as np
from pydantic import Field, PositiveInt

from aurora_cli.models.emission import Posteriors
from aurora_cli.models.hmm import HmmSet
from aurora_cli.models.mlp import LogPosteriors, Mlp
from aurora_cli.models.model import Model, Transform
from aurora_cli.models.transforms import Affine, Columns
from aurora_cli.training.alignment import ALIGNER_INPUTS, source_alignment
from aurora_cli.training.backprop import CrossEntropy, Examples, network_input
from aurora_cli.training.job import Job
from aurora_cli.training.methods.baum_welch import BaumWelch
from aurora_cli.training.scatter import Scatter, principal_components
from aurora_cli.types import Array


def unit_classes(hmms: HmmSet, states: int) -> Array:
    """Per state: its phone (a head, body or tail, in any context), with all silence as class 0."""
    classes, numbers = np.zeros(states, np.int32), dict[str, int]()
    for name, unit in hmms.units.items():
        if unit.states[0] not in hmms.silence_states:
            classes[list(unit.states)] = numbers.setdefault(
                name.split(" ")[1] if " " in name else name, len(numbers) + 1
            )
    return classes


class Tandem(BaumWelch):
    """The HMMs and the network's targets come from `--init`, or from `--with aligner`."""

    inputs = ALIGNER_INPUTS
    shardable = False
    method: str = "tandem"
    columns: int | None = Field(
        None, ge=1, description="The network sees this many first columns; all by default"
    )
    context: int = Field(4, ge=0, le=50, description="Frames on each side of the current one")
    layers: list[PositiveInt] = Field([480], max_length=32, description="ReLU units in each hidden layer")
    fitting: CrossEntropy = Field(CrossEntropy(), description="The network's back-propagation")
    dimensions: int | None = Field(None, ge=1, description="Principal components kept; all by default")
    initial_gaussians: int = Field(4, ge=1, le=4096, description="Gaussians a state before the schedule")

    def start(self, job: Job) -> Model:
        source, labels = source_alignment(job, self.method)
        transforms: list[Transform] = [
            *([Columns(0, self.columns)] if self.columns else []),
            *self.normalisation(),
        ]
        data, classes = job.transformed(transforms), unit_classes(source.hmms, source.emission.num_states)
        inputs = network_input(job, data, range(-self.context, self.context + 1))
        sizes = [inputs.width, *self.layers, classes.max() + 1]
        network = Mlp.random(sizes, "relu", "softmax", np.random.default_rng(self.fitting.seed))
        examples = Examples.gather(inputs, data, [None if each is None else classes[each] for each in labels])
        posteriors = LogPosteriors(
            inputs, self.fitting.fit(job, network, lambda epoch: examples, "back-propagation")
        )

        def work(block: range) -> Scatter:
            scatter = Scatter.zeros(1, sizes[-1], per_class=False)
            for frames in map(data.frames, block):
                scatter.add(posteriors(frames), Posteriors.of_labels(np.zeros(len(frames), np.int32)))
            return scatter

        scatter = job.accumulate(work)
        rotation = Affine.centred(principal_components(scatter)[: self.dimensions], scatter.mean)
        return self.fitted(
            job, source.hmms, [*transforms, posteriors, rotation], labels, self.initial_gaussians
        )


METHOD = Tandem
