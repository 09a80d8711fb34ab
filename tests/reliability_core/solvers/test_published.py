"""Against the papers' tables and independently computed limits."""

import pytest

from reliability_core import (
    Earthquake,
    Problem,
    Scenario,
    SolverSettings,
    build_problem,
    load_network,
    solve,
)
from tests.support.networks import CASES, NETWORKS, grid, rows

EARTHQUAKES = {
    "m6_x40_y25": Earthquake(magnitude=6, x=40, y=25),
    "m7_x50_y45": Earthquake(magnitude=7, x=50, y=45),
    "m8_x-10_y10": Earthquake(magnitude=8, x=-10, y=10),
}
PATIENT = SolverSettings(time_limit_s=600)


def link_probabilities(case):
    folder = NETWORKS / "ema-benchmark" if case == "published" else CASES / "ema-expected"
    table = rows(folder / f"{case}.edges.csv")
    return [float(row["failure_probability"]) for row in table]


def ema_problem(case):
    network = load_network("ema-benchmark")
    if case == "published":
        return Problem(network, link_probabilities(case))
    return build_problem(
        network, Scenario(dependence="independent", earthquakes=[EARTHQUAKES[case]])
    )


@pytest.mark.parametrize("case", EARTHQUAKES)
def test_link_probabilities_from_the_earthquake_alone(case):
    expected = pytest.approx(link_probabilities(case), rel=1e-6, abs=0)
    assert ema_problem(case).link_failure_probability == expected


@pytest.mark.parametrize("precision", [0.05, 0.01])
@pytest.mark.parametrize("case", [*EARTHQUAKES, "published"])
def test_all_72_sinks(case, precision):
    result = solve(ema_problem(case), PATIENT.replace(precision=precision))
    expected = rows(CASES / "ema-expected" / f"{case}.nodes.csv")
    assert len(result) == len(expected) == 72
    assert result.precision_met
    for row in expected:
        sink, estimate = result[row["node"]], float(row["estimate"])
        slack = 4 * float(row["standard_error"]) + 1e-6 * estimate
        if sink.kind == "sampled":
            # Twice a 95% interval's half-width is four standard errors.
            slack += sink.upper - sink.lower
            assert abs(sink.failure_probability - estimate) <= slack
        else:
            assert sink.lower - slack <= estimate <= sink.upper + slack
            assert sink.upper - sink.lower <= precision * sink.lower


def test_the_rarest_sinks_and_the_benchmark_case_get_certain_bounds():
    rare = solve(ema_problem("m6_x40_y25"), PATIENT)
    assert 0 < min(sink.lower for sink in rare.values()) < 1e-16
    for result in (rare, solve(ema_problem("m8_x-10_y10"), PATIENT)):
        assert {sink.kind for sink in result.values()} <= {"exact", "bounds"}


def test_table_4_of_byun_ryu_and_straub():
    table = {"n29": 3.33e-3, "n62": 0.392, "n63": 0.268, "n64": 0.284, "n65": 0.133, "n67": 1.80e-2}
    result = solve(ema_problem("published"), PATIENT.replace(precision=0.001))
    assert {node: result[node].failure_probability for node in table} == pytest.approx(
        table, rel=5e-3
    )


@pytest.mark.parametrize(
    ("case", "expected"), [("seven-link", 1 - 0.7925688), ("max-flow", 0.0247682)]
)
def test_small_published_cases(case, expected):
    problem = build_problem(load_network(case), Scenario())
    (sink,) = solve(problem, PATIENT.replace(precision=1e-7)).values()
    assert sink.failure_probability == pytest.approx(expected, abs=6e-8)


@pytest.mark.parametrize(
    ("side", "reliability"), [(3, 0.97250217), (4, 0.97504635), (5, 0.97555659), (6, 0.97564500)]
)
def test_grids_against_graphillion(side, reliability):
    network = grid(side)
    problem = Problem(network, [0.1] * len(network.link_ids))
    (sink,) = solve(problem, PATIENT.replace(precision=0.005)).values()
    slack = 1e-8 + (sink.upper - sink.lower) * (sink.kind == "sampled")
    assert sink.precision_met
    assert sink.lower - slack <= 1 - reliability <= sink.upper + slack
