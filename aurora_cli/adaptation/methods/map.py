"""Maximum a posteriori adaptation of the means (Gauvain and Lee, 1994)."""

import numpy as np
from pydantic import Field

from aurora_cli.adaptation.adapter import Adapter, Context, Estimator
from aurora_cli.adaptation.changes import MeanShift, gaussian_statistics
from aurora_cli.features.feature_set import FeatureSet


class Map(Adapter):
    """mean' = (prior_frames mean + sum of w x) / (prior_frames + sum of w)."""

    method: str = "map"
    iterations: int = Field(1, ge=1, le=100, description="rounds of recognition and estimation")
    prior_frames: float = Field(10.0, gt=0, description="frames of evidence that move a mean halfway")

    def estimator(self, context: Context) -> Estimator:
        def estimate(name: str, group: FeatureSet) -> MeanShift | None:
            change = None
            for _ in range(self.iterations):
                if found := gaussian_statistics(context, group, change):
                    gmm, moments = found
                    seen = np.flatnonzero(moments.counts)
                    counts = moments.counts[seen, None]
                    shifts = (moments.sums[seen] - counts * gmm.means[seen]) / (self.prior_frames + counts)
                    change = MeanShift(seen, shifts.astype(np.float32))
            return change

        return estimate


METHOD = Map
