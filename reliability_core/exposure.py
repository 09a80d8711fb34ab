"""A scenario applied to a network, with every default settled."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from reliability_core.arrays import BoolArray, FloatArray
from reliability_core.errors import InputError
from reliability_core.fragility import links
from reliability_core.hazard.earthquake import Earthquake
from reliability_core.hazard.ground_motion import GroundMotionModel, Measure
from reliability_core.hazard.registry import MODELS, default_model
from reliability_core.hazard.shakemap import MappedShaking, ShakeMap
from reliability_core.hazard.shaking import ConstantShaking, ModelledShaking, Shaking
from reliability_core.network.model import Network
from reliability_core.scenario import Scenario


@dataclass(frozen=True)
class Exposure:
    """A ShakeMap stands for the first earthquake, which still applies beyond the map's edge."""

    network: Network
    scenario: Scenario
    shakemap: ShakeMap | None = None

    def __post_init__(self) -> None:
        if self.shakemap and self.scenario.uniform:
            raise InputError("Give a ShakeMap or uniform shaking, not both.")
        if self.shakemap and not self.network.geographic:
            raise InputError("This network is on a plane, so a ShakeMap cannot be laid over it.")

    @property
    def earthquakes(self) -> tuple[Earthquake, ...]:
        return self.scenario.earthquakes or ((self.shakemap.earthquake,) if self.shakemap else ())

    @property
    def is_shaken(self) -> bool:
        return bool(self.earthquakes or self.scenario.uniform)

    @cached_property
    def classes(self) -> list[str]:
        return links.link_classes(self.network, self.scenario.fragility) if self.is_shaken else []

    @cached_property
    def measures(self) -> list[Measure]:
        return links.measures_needed(self.classes)

    @cached_property
    def model(self) -> GroundMotionModel:
        model = MODELS[self.scenario.model or default_model(self.network, self.measures)]
        for measure in self.measures:
            if measure not in model.measures:
                able = [name for name, other in MODELS.items() if measure in other.measures]
                raise InputError(
                    f"{model.title} gives no {measure.value}, which these links respond to. "
                    f"Choose the model {' or '.join(able)}."
                )
        return model

    @cached_property
    def earthquake_shaking(self) -> list[ModelledShaking]:
        return [
            ModelledShaking(earthquake, self.model, self.scenario.vs30_m_s, self.network.geographic)
            for earthquake in self.earthquakes
        ]

    @cached_property
    def shocks(self) -> list[Shaking]:
        if self.scenario.uniform:
            return [ConstantShaking(self.scenario.uniform)]
        shocks: list[Shaking] = [*self.earthquake_shaking]
        if self.shakemap:
            shocks[0] = MappedShaking(self.shakemap, self.earthquake_shaking[0])
        return shocks

    @cached_property
    def unmapped_links(self) -> BoolArray:
        """The links that a ShakeMap was given for, and does not wholly cover."""
        unmapped = np.zeros(len(self.network.link_ids), np.bool_)
        for shaking in self.shocks:
            if isinstance(shaking, MappedShaking):
                for measure in self.measures:
                    unmapped |= shaking.unmapped_links(measure, self.network)
        return unmapped

    def link_failure_probability(self) -> FloatArray:
        if not self.is_shaken:
            return self._own_probability()
        scenario = self.scenario
        probability = np.zeros(len(self.network.link_ids))
        for shaking in self.shocks:
            # Not one minus a product of survivals, which would lose everything below 1e-16.
            probability += (1 - probability) * links.failure_probability(
                self.network, self.classes, shaking, scenario.damage_state, scenario.pipe_failure
            )
        return probability

    def _own_probability(self) -> FloatArray:
        missing = np.flatnonzero(np.isnan(self.network.failure_probability))
        if missing.size:
            raise InputError(
                f"There is no shaking, and link {self.network.link_ids[missing[0]]!r} has no "
                "failure_probability of its own. Give an epicentre and --magnitude, a --scenario, "
                "a --pga or --edge-probabilities."
            )
        return self.network.failure_probability
