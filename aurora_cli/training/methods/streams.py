"""A two-stream model, on features that hold two front ends side by side.

`--with first=MODEL` gives the HMMs and the first stream. The second stream has the feature transforms of
`--with second=MODEL`, and new mixtures on the first model's alignment.
"""

import logging
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from pydantic import Field

from aurora_cli.errors import AuroraError
from aurora_cli.features.front_end import difference
from aurora_cli.models.gmm import require_gmm
from aurora_cli.models.model import Model, Transform
from aurora_cli.models.streams import Streams
from aurora_cli.models.transforms import Chain, Columns, SideBySide
from aurora_cli.models.vocabulary import in_words_of
from aurora_cli.training.job import Job, Trainer
from aurora_cli.training.methods.baum_welch import BaumWelch
from aurora_cli.training.supervision import Supervision

log = logging.getLogger(__name__)


def _halves(front_end: Mapping[str, Any]) -> list[dict[str, Any]]:
    """The front ends that would give the two parts of a concatenation alone; none if it is no such thing."""
    steps = list(front_end.get("steps", ()))
    for place, step in enumerate(steps):
        if step["step"] == "concatenate" and len(step["parts"]) == 2:
            before, after = steps[:place], steps[place + 1 :]
            return [{**front_end, "steps": [*before, *part["steps"], *after]} for part in step["parts"]]
    return []


def _check_front_ends(front_end: Mapping[str, Any], models: Mapping[str, Model]) -> None:
    halves = _halves(front_end) or [{}, {}]
    for (name, model), half in zip(models.items(), halves, strict=True):
        if not half or "steps" not in model.front_end:
            log.warning(
                "only the width of the %s stream can be checked against its model: that needs features from "
                "a `concatenate` of two parts, and a model that records its front end's steps",
                name,
            )
        elif found := difference(model.front_end, half):
            raise AuroraError(
                f"the {name} part of the features is not from the front end that --with {name} was trained "
                f"with: {found}"
            )


class TwoStreams(Trainer):
    """The streams' weights are 1 - `weight` and `weight`; the method `stream-weights` chooses them anew."""

    inputs = ("first", "second")
    method: str = "streams"
    first_columns: int = Field(39, ge=1, description="Dimensions of the first front end")
    weight: float = Field(0.2, ge=0, le=1, description="Of the second stream's log scores")
    gaussians: int = Field(4, ge=1, le=4096, description="The most Gaussians in a state of the second stream")
    frames_per_gaussian: float = Field(50.0, ge=0, description="Frames that a state needs for each Gaussian")
    variance_floor: float = Field(
        0.1, gt=0, description="The second stream's least variance, times the global one"
    )

    def train(self, job: Job) -> Model:
        first, second = job.input("first", Model), job.input("second", Model)
        if first is None or second is None:
            raise AuroraError("two streams need --with first=MODEL and --with second=MODEL")
        _check_front_ends(job.features.front_end, {"first": first, "second": second})
        job.features = in_words_of(job.features, first.hmms.lexicon)
        sample = job.features.frames(0)
        own: list[Transform] = [Columns(0, self.first_columns), *first.transforms]
        other: list[Transform] = [Columns(self.first_columns, sample.shape[1]), *second.transforms]
        widths = [require_gmm(model.emission, "a stream").dim for model in (first, second)]
        columns = [self.first_columns, sample.shape[1] - self.first_columns]
        fitting = (
            columns[1] > 0
            and first.input_dim in (None, columns[0])
            and second.input_dim in (None, columns[1])
        )
        if not fitting or widths != [Chain(part)(sample).shape[1] for part in (own, other)]:
            raise AuroraError(
                f"the features are not the first model's {self.first_columns} columns, then the second's"
            )
        labels = Supervision(replace(first, transforms=own), job.transformed(own)).labels(job)
        fitter = BaumWelch(
            schedule=[], variance_floor=self.variance_floor, frames_per_gaussian=self.frames_per_gaussian
        )
        gmm = fitter.fitted(job, first.hmms, other, labels, self.gaussians).emission
        emission = Streams([first.emission, gmm], widths, [1 - self.weight, self.weight])
        return Model(
            first.hmms, emission, dict(job.features.front_end), [SideBySide([Chain(own), Chain(other)])]
        )


METHOD = TwoStreams
