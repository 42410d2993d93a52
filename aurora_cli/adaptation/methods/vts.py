"""VTS adaptation of a clean model to each utterance's noise and channel, which EM re-estimates."""

from typing import Literal

from pydantic import Field

from aurora_cli.adaptation.adapter import Adapter, Context, Estimator
from aurora_cli.adaptation.taylor import Environment, compensator, visits
from aurora_cli.errors import AuroraError
from aurora_cli.features.feature_set import FeatureSet
from aurora_cli.models.emission import Posteriors
from aurora_cli.models.model import Model


class Vts(Adapter):
    """Each of the `iterations` decodes with the compensated model, then takes `updates` steps on its posteriors."""

    method: str = "vts"
    per: Literal["utterance"] = Field("utterance", description="always per utterance")
    phase: float = Field(2.5, ge=0, description="the phase factor of the mismatch function; 0 adds powers")
    edge_frames: int = Field(
        20, ge=1, description="frames at each end that give the first guess of the noise"
    )
    iterations: int = Field(1, ge=0, le=100, description="rounds of recognition and estimation")
    updates: int = Field(2, ge=1, le=100, description="steps on the noise and channel in each round")
    channel_prior: float = Field(10.0, ge=0, description="clean frames that show no channel, as its prior")

    def estimator(self, context: Context) -> Estimator:
        if not isinstance(context.base, Model):
            raise AuroraError("VTS must be the first adaptation of a model")
        taylor = compensator(context.base, self.phase)

        def estimate(name: str, group: FeatureSet) -> Environment | None:
            ((utterance, frames),) = group
            if not len(frames):
                return None
            environment = taylor.from_edges(frames, self.edge_frames)
            for _ in range(self.iterations):
                noisy = taylor.noisy_emission(environment)
                if path := context.path(utterance, (noisy, frames)):
                    visited = visits(frames, noisy.split(frames, Posteriors.of_labels(path.states), 0.01))
                    environment = taylor.reestimate(environment, visited, self.channel_prior, self.updates)
            return environment

        return estimate


METHOD = Vts
