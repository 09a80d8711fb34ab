"""One sink's decision diagram, and the memory it lives in."""

import numpy as np

from reliability_core.solvers.kernels import diagram, rules, sampling
from reliability_core.solvers.kernels.reduction import SINK, SOURCE, reduce_for_sink
from reliability_core.solvers.kernels.search import build_graph, shortest_distances
from reliability_core.solvers.kernels.system import System, new_search
from reliability_core.solvers.result import ROUNDING_MARGIN, Estimate, bounded
from reliability_core.solvers.run import Run

_FIRST_CAPACITY = 1 << 12
_LARGEST_CAPACITY = 1 << 20  # About 50 MB.
_SPARE_ROOM = 4


class SinkDiagram:
    """The link states known to cut one sink off, known not to, and not yet classified."""

    def __init__(self, run: Run, sink: int) -> None:
        routes, limit_km = run.routes, run.limit_km[sink]
        to_sink_km, nodes_by_distance = shortest_distances(
            routes.upstream, run.problem.network.sinks[[sink]]
        )
        node_count, links, probability = reduce_for_sink(
            routes.links,
            run.problem.link_failure_probability.copy(),
            routes.sources,
            routes.distance_km,
            to_sink_km,
            nodes_by_distance,
            limit_km,
        )
        if not run.length_matters:
            # Any route will do, so search for the most reliable: its rule covers the most.
            links = links._replace(length=-np.log1p(-np.minimum(probability, 1 - 1e-16)))
        to_source, _ = shortest_distances(build_graph(node_count, links, False), np.array([SOURCE]))
        self._system = System(
            upstream=build_graph(node_count, links, True),
            to_source=to_source,
            limit=limit_km,
            probability=probability,
            repair_order=np.argsort(probability, kind="stable"),
        )
        self._search = new_search(self._system)
        self._nodes = diagram.empty(_FIRST_CAPACITY)
        self._root = diagram.UNKNOWN if np.isfinite(to_source[SINK]) else diagram.FAILS
        self.link_count = len(probability)
        self.steps = 0
        self.is_full = False

    def masses(self) -> tuple[float, float]:
        """The probability known to fail, and the probability not yet classified."""
        fails, unknown = self._nodes.mass[self._root].tolist()
        return fails, unknown

    def bounds(self) -> Estimate:
        return bounded(*self.masses())

    def refine(self, precision: float, steps: int) -> None:
        """Add rules until the bounds meet the precision, or for about this many steps."""
        # Aim inside the precision, so that it still holds once the bounds are rounded outwards.
        target = max(precision - 8 * ROUNDING_MARGIN, 0.0)
        last_step = self.steps + steps
        while self.steps < last_step and not self.is_full:
            self._root, spent, out_of_room = rules.refine(
                self._system, self._search, self._nodes, self._root, target, last_step - self.steps
            )
            self.steps += spent
            if not out_of_room:
                return
            self._make_room()

    def sample_unknown(self, samples: int, rng: np.random.Generator) -> int:
        """How many of this many samples of the unknown region fail."""
        return sampling.count_unknown_failures(
            self._system, self._search, self._nodes, self._root, samples, rng
        )

    def _make_room(self) -> None:
        """Move the live nodes to a new store, leaving behind those that rules have replaced."""
        capacity = len(self._nodes.mass)
        live = diagram.live_nodes(self._nodes, self._root)
        if capacity == _LARGEST_CAPACITY and _SPARE_ROOM * live.sum() > capacity:
            self.is_full = True
            return
        if capacity < _LARGEST_CAPACITY and (capacity < 1 << 15 or 8 * live.sum() > capacity):
            capacity *= 2
        larger = diagram.empty(capacity)
        self._root = diagram.copy_nodes(
            self._nodes, live, self._root, self._system.probability, larger
        )
        self._nodes = larger
        self.steps += capacity // 16
