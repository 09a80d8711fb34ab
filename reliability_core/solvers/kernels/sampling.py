"""Random link states: of the whole network, or of the region a diagram has not classified."""

import numpy as np

from reliability_core.arrays import BoolArray, FloatArray, IntArray
from reliability_core.solvers.kernels import helper, kernel, widen
from reliability_core.solvers.kernels.diagram import (
    FAILED,
    LINK,
    MASS_UNKNOWN,
    UNKNOWN,
    WORKING,
    Nodes,
)
from reliability_core.solvers.kernels.search import Graph, dijkstra
from reliability_core.solvers.kernels.system import Search, System, find_route


@helper
def _flood(
    graph: Graph, origins: IntArray, working: BoolArray, distance: FloatArray, queue: IntArray
) -> None:
    """Set `distance` to zero where the origins reach, and to infinity elsewhere."""
    for node in range(len(distance)):
        distance[node] = np.inf
    size = len(origins)
    for slot in range(size):
        distance[origins[slot]], queue[slot] = 0.0, origins[slot]
    while size:
        size -= 1
        node = queue[size]
        for arc in range(graph.first_arc[node], graph.first_arc[node + 1]):
            target = graph.target[arc]
            if distance[target] and working[graph.link[arc]]:
                distance[target], queue[size] = 0.0, target
                size += 1


@kernel
def count_failures(
    graph: Graph,
    sources: IntArray,
    sinks: IntArray,
    limit_km: FloatArray,
    length_matters: bool,
    probability: FloatArray,
    samples: int,
    rng: np.random.Generator,
) -> IntArray:
    """In how many of the samples each sink is cut off."""
    node_count, heap_size = len(graph.first_arc) - 1, len(graph.link) + len(sources)
    distance_km, order = np.empty(node_count, np.float64), np.empty(node_count, np.int64)
    keys, items = np.empty(heap_size, np.float64), np.empty(heap_size, np.int64)
    working = np.empty(len(probability), np.bool_)
    failures = np.zeros(len(sinks), np.int64)
    for _ in range(samples):
        for link in range(len(probability)):
            working[link] = rng.random() >= probability[link]
        if length_matters:
            dijkstra(graph, sources, working, distance_km, order, keys, items)
        else:
            _flood(graph, sources, working, distance_km, order)
        for sink in range(len(sinks)):
            failures[sink] += distance_km[sinks[sink]] > limit_km[sink]
    return failures


@kernel
def count_unknown_failures(
    system: System, search: Search, nodes: Nodes, root: int, samples: int, rng: np.random.Generator
) -> int:
    """In how many samples of the unknown region the sink is cut off.

    A state that a sample never read is still a fresh draw, so only those it read are drawn again.
    """
    probability, working = system.probability, search.working
    for link in range(len(probability)):
        working[link] = rng.random() >= probability[link]
    walked = np.empty(len(probability), np.int64)
    failures = 0
    for _ in range(samples):
        index, depth = root, 0
        while index != UNKNOWN:
            link = nodes.node[index, LINK]
            failed = nodes.node[index, FAILED]
            failed_mass = probability[link] * nodes.mass[failed, MASS_UNKNOWN]
            working[link] = rng.random() >= failed_mass / nodes.mass[index, MASS_UNKNOWN]
            walked[depth] = link
            depth += 1
            index = widen(nodes.node[index, WORKING] if working[link] else failed)
        survives, read = find_route(system, search)
        failures += not survives
        for position in range(depth + read):
            link = walked[position] if position < depth else search.links_read[position - depth]
            working[link] = rng.random() >= probability[link]
    return failures
