"""What a ground-motion model takes and gives."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

from reliability_core.arrays import FloatArray
from reliability_core.hazard.earthquake import Earthquake


class Measure(Enum):
    PGA = "PGA"
    PGV = "PGV"
    SA1 = "SA(1.0)"

    @property
    def unit(self) -> str:
        return "cm/s" if self is Measure.PGV else "g"


class Distances(NamedTuple):
    """From some sites to the ground above the rupture, and to the rupture itself."""

    joyner_boore_km: FloatArray
    rupture_km: FloatArray


class GroundMotion(NamedTuple):
    """Lognormal shaking at some sites. Both standard deviations are in natural-log units."""

    ln_median: FloatArray
    aleatory_sigma: FloatArray | float
    epistemic_sigma: FloatArray | float = 0.0

    @property
    def variance(self) -> FloatArray | float:
        return self.aleatory_sigma**2 + self.epistemic_sigma**2


@dataclass(frozen=True, kw_only=True)
class GroundMotionModel:
    """`predict` takes the measure, the earthquake, the distances, and Vs30 in m/s."""

    title: str
    ground: str
    predict: Callable[[Measure, Earthquake, Distances, float], GroundMotion]
    measures: tuple[Measure, ...]
    magnitude_range: tuple[float, float]
    largest_normal_fault_magnitude: float = float("inf")
    farthest_km: float
    vs30_range_m_s: tuple[float, float] | None = None
    takes_depth: bool = False
    takes_mechanism: bool = False
