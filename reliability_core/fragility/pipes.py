"""Buried pipes: repairs as a Poisson process along the pipe, at a rate set by PGV."""

from typing import Literal, NamedTuple

import numpy as np

from reliability_core.arrays import FloatArray
from reliability_core.hazard.ground_motion import GroundMotion
from reliability_core.network.model import Pieces

PipeFailure = Literal["break", "repair"]

# Hazus's share of the repairs due to shaking. ALA gives none, so there it is an assumption.
BREAK_SHARE = 0.2


class PipeClass(NamedTuple):
    """Repairs per km are `coefficient * pgv_cm_s ** exponent`."""

    coefficient: float
    exponent: float


def _hazus(k: float) -> PipeClass:
    return PipeClass(k * 0.0001, 2.25)


def _ala(k1: float) -> PipeClass:
    # ALA (2001) gives 0.00187 repairs per 1000 ft for each inch per second.
    return PipeClass(k1 * 0.00187 / 0.3048 / 2.54, 1.0)


PIPE_CLASSES = {
    "hazus-ductile": _hazus(0.3),
    "hazus-brittle": _hazus(1.0),
    "ala-steel-welded-large": _ala(0.15),
    "ala-steel-welded-small": _ala(0.6),
    "ala-steel-gasket": _ala(0.7),
    "ala-steel-screwed": _ala(1.3),
    "ala-cast-iron-cement": _ala(1.0),
    "ala-cast-iron-gasket": _ala(0.8),
    "ala-ductile-iron": _ala(0.5),
    "ala-asbestos-cement-cement": _ala(1.0),
    "ala-asbestos-cement-gasket": _ala(0.5),
    "ala-concrete-welded": _ala(0.7),
    "ala-concrete-cement": _ala(1.0),
    "ala-concrete-gasket": _ala(0.8),
    "ala-pvc": _ala(0.5),
}

# The trapezoid rule converges geometrically on this smooth integrand, where Gauss-Hermite misses
# its sharp rise. Rare failures come from strong shaking, so the range leans that way.
_RESIDUALS = np.arange(-8, 10.1, 0.25)
_WEIGHTS = np.exp(-(_RESIDUALS**2) / 2)
_WEIGHTS /= _WEIGHTS.sum()


def failure_probability(
    pipe: PipeClass, failure: PipeFailure, pieces: Pieces, pgv: GroundMotion
) -> FloatArray:
    """Each link's chance of at least one failure, from the shaking at its pieces.

    The pieces of one link share one ground-motion residual, which is integrated out.
    """
    share = BREAK_SHARE if failure == "break" else 1.0
    at_median = share * pipe.coefficient * pieces.length_km * np.exp(pipe.exponent * pgv.ln_median)
    spread = pipe.exponent * np.sqrt(pgv.variance)
    probability = np.zeros(pieces.link[-1] + 1)
    for residual, weight in zip(_RESIDUALS, _WEIGHTS, strict=True):
        expected_failures = np.bincount(pieces.link, at_median * np.exp(spread * residual))
        probability -= weight * np.expm1(-expected_failures)
    return np.minimum(probability, 1.0)
