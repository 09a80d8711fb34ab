"""The shaking that fragility curves read, whatever it came from."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from reliability_core.arrays import FloatArray
from reliability_core.hazard.earthquake import Earthquake, UniformShaking, epicentre
from reliability_core.hazard.ground_motion import GroundMotion, GroundMotionModel, Measure
from reliability_core.network.geometry import distances_km, segment_distances_km
from reliability_core.network.model import Network


class Shaking(Protocol):
    def at_points(self, measure: Measure, points: FloatArray) -> GroundMotion: ...

    def at_links(self, measure: Measure, network: Network) -> GroundMotion:
        """At the point of each link that shakes most."""
        ...


@dataclass(frozen=True)
class ModelledShaking:
    earthquake: Earthquake
    model: GroundMotionModel
    vs30_m_s: float
    geographic: bool

    @property
    def origin(self) -> FloatArray:
        return np.array(epicentre(self.earthquake, self.geographic))

    def link_distances_km(self, network: Network) -> FloatArray:
        return segment_distances_km(self.origin, *network.segments, self.geographic)

    def at_distances(self, measure: Measure, surface_km: FloatArray) -> GroundMotion:
        return self.model.predict(measure, self.earthquake, surface_km, self.vs30_m_s)

    def at_points(self, measure: Measure, points: FloatArray) -> GroundMotion:
        return self.at_distances(measure, distances_km(self.origin, points, self.geographic))

    def at_links(self, measure: Measure, network: Network) -> GroundMotion:
        return self.at_distances(measure, self.link_distances_km(network))


@dataclass(frozen=True)
class ConstantShaking:
    uniform: UniformShaking

    def at_points(self, measure: Measure, points: FloatArray) -> GroundMotion:
        per_g = {Measure.PGV: self.uniform.pgv_cm_s_per_g, Measure.SA1: self.uniform.sa1_per_pga}
        level = self.uniform.pga_g * per_g.get(measure, 1.0)
        return GroundMotion(np.full(len(points), math.log(level) if level else -math.inf), 0.0)

    def at_links(self, measure: Measure, network: Network) -> GroundMotion:
        return self.at_points(measure, network.segments[0])
