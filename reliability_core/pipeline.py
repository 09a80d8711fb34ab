"""From a network and a scenario to the problem that a solver takes."""

from collections.abc import Sequence

from reliability_core import caveats
from reliability_core.arrays import FloatArray
from reliability_core.errors import InputError
from reliability_core.exposure import Exposure
from reliability_core.hazard.shakemap import ShakeMap
from reliability_core.network.model import Network
from reliability_core.network.one_way import one_way
from reliability_core.scenario import Scenario
from reliability_core.solvers.problem import Problem


def build_problem(
    network: Network, scenario: Scenario, *, shakemap: ShakeMap | None = None
) -> Problem:
    """Each link's failure probability under the scenario, with its warnings and assumptions.

    A `shakemap` gives the shaking of the scenario's first earthquake, or of its own if the
    scenario has none.
    """
    return problem_of(Exposure(network, scenario, shakemap))


def problem_of(exposure: Exposure) -> Problem:
    return with_probabilities(
        exposure.network,
        exposure.scenario,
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
    probability = link_failure_probability.copy()
    for links, seen in ((scenario.confirmed_failed, 1.0), (scenario.confirmed_working, 0.0)):
        for link in links:
            if link not in network.link_index:
                raise InputError(f"There is a report on {link!r}, which is not a link here.")
            probability[network.link_index[link]] = seen
    return Problem(
        one_way(network) if scenario.one_way else network,
        probability,
        criterion=scenario.criterion,
        warnings=list(dict.fromkeys([*network.reading_warnings, *warnings])),
        assumptions=[*network.profile.caveats, *assumptions, *caveats.solver_assumptions(scenario)],
    )
