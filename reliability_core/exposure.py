"""A scenario applied to a network, with every default settled."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from reliability_core.arrays import FloatArray
from reliability_core.errors import InputError
from reliability_core.fragility import links
from reliability_core.hazard.ground_motion import GroundMotionModel, Measure
from reliability_core.hazard.registry import MODELS, default_model
from reliability_core.hazard.shaking import ConstantShaking, ModelledShaking, Shaking
from reliability_core.network.model import Network
from reliability_core.scenario import Scenario


@dataclass(frozen=True)
class Exposure:
    network: Network
    scenario: Scenario

    @property
    def is_shaken(self) -> bool:
        return bool(self.scenario.earthquakes or self.scenario.uniform)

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
            for earthquake in self.scenario.earthquakes
        ]

    def link_failure_probability(self) -> FloatArray:
        if not self.is_shaken:
            return self._own_probability()
        scenario = self.scenario
        shocks: list[Shaking] = [*self.earthquake_shaking]
        if scenario.uniform:
            shocks.append(ConstantShaking(scenario.uniform))
        probability = np.zeros(len(self.network.link_ids))
        for shaking in shocks:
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
