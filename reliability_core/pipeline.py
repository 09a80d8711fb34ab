"""From a network and a scenario to the problem that a solver takes."""

from collections.abc import Sequence

from reliability_core import caveats
from reliability_core.arrays import FloatArray
from reliability_core.exposure import Exposure
from reliability_core.network.model import Network
from reliability_core.network.one_way import one_way
from reliability_core.scenario import Scenario
from reliability_core.solvers.problem import Problem


def build_problem(network: Network, scenario: Scenario) -> Problem:
    """Each link's failure probability under the scenario, with its warnings and assumptions."""
    exposure = Exposure(network, scenario)
    return with_probabilities(
        network,
        scenario,
        exposure.link_failure_probability(),
        warnings=list(caveats.range_warnings(exposure)),
        assumptions=list(caveats.shaking_assumptions(exposure)),
    )


def with_probabilities(
    network: Network,
    scenario: Scenario,
    link_failure_probability: FloatArray,
    *,
    warnings: Sequence[str] = (),
    assumptions: Sequence[str] = (),
) -> Problem:
    """The scenario's criterion and directions, with link probabilities from elsewhere."""
    return Problem(
        one_way(network) if scenario.one_way else network,
        link_failure_probability,
        criterion=scenario.criterion,
        warnings=list(dict.fromkeys([*network.reading_warnings, *warnings])),
        assumptions=[*network.profile.caveats, *assumptions, *caveats.solver_assumptions(scenario)],
    )
