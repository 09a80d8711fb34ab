"""What a solver gives back: a probability for each sink, and how sure it is."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from scipy.special import betaincinv

Kind = Literal["exact", "bounds", "sampled"]

# Bounds are sums of products of doubles. Moving them outwards by this much keeps them certain.
ROUNDING_MARGIN = 1e-12


class Estimate(NamedTuple):
    """A solver's current knowledge of one sink."""

    failure_probability: float
    lower: float
    upper: float
    kind: Kind

    def meets(self, precision: float) -> bool:
        width = self.upper - self.lower
        if self.kind == "sampled":
            return width / 2 <= precision * self.failure_probability
        return width <= precision * self.lower


def bounded(fails: float, unknown: float) -> Estimate:
    """From the probability known to fail, and the probability not yet classified."""
    fails = min(fails, 1.0)
    if unknown == 0:
        return Estimate(fails, fails, fails, "exact")
    upper = min((fails + unknown) * (1 + ROUNDING_MARGIN), 1.0)
    return Estimate((fails + upper) / 2, fails * (1 - ROUNDING_MARGIN), upper, "bounds")


def sampled(failures: int, samples: int, fails: float = 0.0, unknown: float = 1.0) -> Estimate:
    """From samples of the unknown region, with the Clopper-Pearson 95% interval."""
    survivals = samples - failures
    low = betaincinv(failures, survivals + 1, 0.025) if failures else 0.0
    high = betaincinv(failures + 1, survivals, 0.975) if survivals else 1.0
    return Estimate(
        min(fails + unknown * failures / samples, 1.0),
        min(float(fails + unknown * low) * (1 - ROUNDING_MARGIN), 1.0),
        min(float(fails + unknown * high) * (1 + ROUNDING_MARGIN), 1.0),
        "sampled",
    )


CERTAIN_FAILURE = bounded(1.0, 0.0)
NOTHING_KNOWN = bounded(0.0, 1.0)


@dataclass(frozen=True, slots=True, kw_only=True)
class SinkResult:
    """The probability that one sink is cut off.

    `lower` and `upper` are equal when `kind` is "exact", certain limits when it is "bounds", and
    a 95% interval when it is "sampled". `cut_off_before` marks a sink that no source reaches even
    with every link working.
    """

    node: str
    name: str
    failure_probability: float
    lower: float
    upper: float
    kind: Kind
    precision_met: bool
    cut_off_before: bool


class Result(Mapping[str, SinkResult]):
    """Every sink's result by node id, in the network's order."""

    def __init__(self, sinks: Sequence[SinkResult], elapsed_s: float) -> None:
        self._sinks = {sink.node: sink for sink in sinks}
        self.elapsed_s = elapsed_s

    def __getitem__(self, node: str) -> SinkResult:
        return self._sinks[node]

    def __iter__(self) -> Iterator[str]:
        return iter(self._sinks)

    def __len__(self) -> int:
        return len(self._sinks)

    def __repr__(self) -> str:
        return f"<Result: {len(self)} sinks, precision_met={self.precision_met}>"

    @property
    def precision_met(self) -> bool:
        return all(sink.precision_met for sink in self.values())
