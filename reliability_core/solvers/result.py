"""What a solver gives back: a probability for each sink, and how sure it is."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

Kind = Literal["exact", "bounds", "sampled", "approximate"]


@dataclass(frozen=True, slots=True, kw_only=True)
class SinkResult:
    """The probability that one sink is cut off.

    `lower` and `upper` are equal when `kind` is "exact", certain limits when it is "bounds", a
    95% interval when it is "sampled", and NaN when it is "approximate". `cut_off_before` marks a
    sink that fails even with everything working. `system_runs` counts the states tested for it.
    """

    node: str
    name: str
    failure_probability: float
    lower: float
    upper: float
    kind: Kind
    precision_met: bool
    cut_off_before: bool
    system_runs: int = 0


class Result(Mapping[str, SinkResult]):
    """Every sink's result by node id, in the network's order.

    `cut_short` says that the time limit or a cancellation stopped the solver.
    """

    def __init__(
        self, sinks: Sequence[SinkResult], elapsed_s: float, cut_short: bool = False
    ) -> None:
        self._sinks = {sink.node: sink for sink in sinks}
        self.elapsed_s = elapsed_s
        self.cut_short = cut_short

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
        return all(sink.precision_met for sink in self._sinks.values())
