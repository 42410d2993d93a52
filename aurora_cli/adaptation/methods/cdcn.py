"""CDCN, and alignment-based CDCN, which uses the mixture of each frame's decoded state."""

from typing import Literal

from pydantic import Field

from aurora_cli.adaptation.adapter import UNALIGNED, Adapter, Context, Estimator
from aurora_cli.adaptation.codewords import Normalisation, codebook, estimate_channel
from aurora_cli.errors import AuroraError
from aurora_cli.features.feature_set import FeatureSet
from aurora_cli.models.model import Change


class Cdcn(Adapter):
    """Each of the `alignments` decodes the latest compensated features and compensates again."""

    method: str = "cdcn"
    per: Literal["utterance"] = Field("utterance", description="always per utterance")
    noise_share: float = Field(
        0.2, gt=0, le=1, description="the share of the frames, the quietest, whose mean is the noise"
    )
    iterations: int = Field(
        3, ge=0, le=1000, description="EM steps on the channel, with one mixture for all frames"
    )
    alignments: int = Field(
        0, ge=0, le=100, description="rounds of decoding and compensating again; 0 is plain CDCN"
    )
    aligned_iterations: int = Field(
        2, ge=0, le=1000, description="EM steps on the channel after each alignment"
    )

    def outcome(self, change: Change | None) -> str:
        if isinstance(change, Normalisation) and self.alignments and change.states is None:
            return UNALIGNED
        return super().outcome(change)

    def estimator(self, context: Context) -> Estimator:
        general = codebook(context.base.root, False)
        per_state = codebook(context.base.root, True) if self.alignments else general
        if general.layout.delta_windows:
            raise AuroraError("CDCN needs static cepstra alone, as from --config periodogram")

        def estimate(name: str, group: FeatureSet) -> Normalisation | None:
            ((utterance, frames),) = group
            if not len(frames):
                return None
            start = general.first_guess(general.quietest(frames, self.noise_share))
            change = Normalisation(estimate_channel(general, frames, None, start, self.iterations))
            for _ in range(self.alignments):
                if path := context.path(utterance, change.view(context.base, utterance, frames)):
                    found = estimate_channel(
                        per_state, frames, path.states, change.environment, self.aligned_iterations
                    )
                    change = Normalisation.aligned(found, path.states)
            return change

        return estimate


METHOD = Cdcn
