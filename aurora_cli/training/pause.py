"""Adding the model of pauses between words."""

from dataclasses import replace

import numpy as np

from aurora_cli.errors import AuroraError
from aurora_cli.models.gmm import Gmm, require_gmm
from aurora_cli.models.hmm import PAUSE, SILENCE, Unit, left_to_right
from aurora_cli.models.model import Model
from aurora_cli.training.splitting import normalisers
from aurora_cli.types import Array


def _add_transition(matrix: Array, source: int, target: int, probability: float) -> None:
    matrix[source, target] = 0
    matrix[source] *= (1 - probability) / matrix[source].sum()
    matrix[source, target] = probability


def add_pause(model: Model, unsplit: Gmm, tied: bool) -> Model:
    """Adds `sp`, which may be skipped, and lets silence jump between its first and last states.

    Tied, `sp` is silence's middle state; otherwise it is a copy of all of silence. `unsplit` is the model
    before this round's splitting: Aurora's script ties the split state to an unsplit copy, and HTK keeps the
    one with the larger sum of normalisers.
    """
    hmms, gmm = model.hmms, require_gmm(model.emission, "adding a pause")
    if PAUSE in hmms.units or SILENCE not in hmms.units:
        raise AuroraError("add_pause needs a model that has `sil` and no `sp` yet")
    silence = hmms.units[SILENCE]
    mixtures = [gmm.mixture(state) for state in range(gmm.num_states)]
    if tied:
        middle = silence.states[len(silence.states) // 2]
        mixtures[middle] = max(
            mixtures[middle], unsplit.mixture(middle), key=lambda each: normalisers(each[1]).sum()
        )
        states = [middle]
    else:
        states = list(range(len(mixtures), len(mixtures) + len(silence.states)))
        mixtures += [mixtures[state] for state in silence.states]
    pause = left_to_right([0.5] * len(states))
    _add_transition(pause, 0, -1, 0.3)
    transitions = [*(np.copy(matrix) for matrix in hmms.transitions), pause]
    if len(silence.states) > 2:
        _add_transition(transitions[silence.topology], 1, -2, 0.2)
        _add_transition(transitions[silence.topology], -2, 1, 0.2)
    units = {**hmms.units, PAUSE: Unit(states, len(transitions) - 1)}
    return replace(
        model,
        hmms=replace(hmms, units=units, transitions=transitions),
        emission=Gmm.of_mixtures(mixtures, gmm.variance_floor),
    )
