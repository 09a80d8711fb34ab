"""What a solver is given."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from pydantic import Field

from reliability_core.arrays import FloatArray, frozen
from reliability_core.errors import InputError
from reliability_core.network.criterion import detour_factor
from reliability_core.network.model import Network
from reliability_core.values import Value


@dataclass(frozen=True, eq=False, init=False)
class Problem:
    """A network whose links fail independently, with one probability per `network.link_ids`.

    The criterion is "connected" or "detour:FACTOR", and by default the network's own.
    `warnings` and `assumptions` are sentences to show beside the result.
    """

    network: Network
    link_failure_probability: FloatArray
    criterion: str
    warnings: tuple[str, ...]
    assumptions: tuple[str, ...]

    def __init__(
        self,
        network: Network,
        link_failure_probability: Sequence[float] | FloatArray,
        *,
        criterion: str | None = None,
        warnings: Sequence[str] = (),
        assumptions: Sequence[str] = (),
    ) -> None:
        probability = frozen(link_failure_probability)
        if probability.shape != (len(network.link_ids),):
            raise InputError(
                f"Give one probability for each of the {len(network.link_ids)} links, "
                f"not an array of shape {probability.shape}."
            )
        invalid = np.flatnonzero(~((probability >= 0) & (probability <= 1)))
        if invalid.size:
            raise InputError(
                f"Link {network.link_ids[invalid[0]]!r} has the failure probability "
                f"{probability[invalid[0]]}. Give one between 0 and 1."
            )
        criterion = network.profile.criterion if criterion is None else criterion
        detour_factor(criterion)
        object.__setattr__(self, "network", network)
        object.__setattr__(self, "link_failure_probability", probability)
        object.__setattr__(self, "criterion", criterion)
        object.__setattr__(self, "warnings", tuple(warnings))
        object.__setattr__(self, "assumptions", tuple(assumptions))


class SolverSettings(Value):
    """Which solver runs, and when it stops.

    Until the time limit cuts in, the same seed gives the same numbers on any number of cores.
    """

    solver: str = "auto"
    precision: float = Field(default=0.05, gt=0, le=1)
    time_limit_s: float = Field(default=30.0, gt=0)
    seed: int = Field(default=0, ge=0, lt=2**53)
