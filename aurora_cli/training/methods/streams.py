"""A two-stream model, on features that hold two front ends side by side.

`--with first=MODEL` gives the HMMs and the first stream. The second stream has the feature transforms of
`--with second=MODEL`, and new mixtures on the first model's alignment.
"""

from dataclasses import replace

from pydantic import Field

from aurora_cli.errors import AuroraError
from aurora_cli.models.gmm import require_gmm
from aurora_cli.models.model import Model, Transform
from aurora_cli.models.streams import Streams
from aurora_cli.models.transforms import Chain, Columns, SideBySide
from aurora_cli.models.vocabulary import in_words_of
from aurora_cli.training.job import Job, Trainer
from aurora_cli.training.methods.baum_welch import BaumWelch
from aurora_cli.training.supervision import Supervision


class TwoStreams(Trainer):
    """The streams' weights are 1 - `weight` and `weight`; the method `stream-weights` chooses them anew."""

    inputs = ("first", "second")
    method: str = "streams"
    first_columns: int = Field(39, ge=1)
    weight: float = Field(0.2, ge=0, le=1)
    gaussians: int = Field(4, ge=1, le=4096)
    frames_per_gaussian: float = Field(50.0, ge=0)
    variance_floor: float = Field(0.1, gt=0)

    def train(self, job: Job) -> Model:
        first, second = job.input("first", Model), job.input("second", Model)
        if first is None or second is None:
            raise AuroraError("two streams need --with first=MODEL and --with second=MODEL")
        job.features = in_words_of(job.features, first.hmms.lexicon)
        sample = job.features.frames(0)
        own: list[Transform] = [Columns(0, self.first_columns), *first.transforms]
        other: list[Transform] = [Columns(self.first_columns, sample.shape[1]), *second.transforms]
        widths = [require_gmm(model.emission, "a stream").dim for model in (first, second)]
        if sample.shape[1] <= self.first_columns or widths != [
            Chain(part)(sample).shape[1] for part in (own, other)
        ]:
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
