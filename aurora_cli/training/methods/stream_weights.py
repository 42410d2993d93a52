"""Choosing the weights of a two-stream model on dev."""

from dataclasses import replace
from typing import Annotated

from pydantic import Field

from aurora_cli.errors import AuroraError
from aurora_cli.models.model import Model
from aurora_cli.models.streams import Streams
from aurora_cli.search.recognise import Search
from aurora_cli.training.job import Job, Trainer
from aurora_cli.training.validation import dev_set, word_accuracy


class StreamWeights(Trainer):
    """Of the second stream's `weights`, the best on `--with dev=FEATURES` wins. A single one needs no dev set."""

    inputs = ("dev",)
    shardable = False
    method: str = "stream-weights"
    weights: list[Annotated[float, Field(ge=0, le=1)]] = Field(
        [0.0, 0.1, 0.2, 0.3, 0.4, 0.5], min_length=1, description="Candidates for the second stream's weight"
    )
    weight: float | None = Field(
        None, ge=0, le=1, description="The second stream's weight, in place of a choice"
    )
    search: Search = Field(Search(), description="How dev is decoded")

    def train(self, job: Job) -> Model:
        model = job.initial(self.method)
        if not isinstance(model.emission, Streams) or len(model.emission.weights) != 2:
            raise AuroraError("stream-weights starts from a model trained with --config two-stream")
        weights = self.weights if self.weight is None else [self.weight]
        choices = [replace(model.emission, weights=[1 - weight, weight]) for weight in weights]
        if len(choices) == 1:
            return replace(model, emission=choices[0])
        dev = job.seen_by(model, dev_set(job, model))
        accuracies = [word_accuracy(job, Model(model.hmms, choice), dev, self.search) for choice in choices]
        for weight, accuracy in zip(weights, accuracies, strict=True):
            job.note(self.method, weight=weight, dev_accuracy=accuracy)
        return replace(model, emission=choices[accuracies.index(max(accuracies))])


METHOD = StreamWeights
