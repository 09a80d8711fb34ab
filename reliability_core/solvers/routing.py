"""A network in the form that the compiled searches read, with its routes before any damage."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from reliability_core.arrays import FloatArray, IntArray
from reliability_core.network.model import Network
from reliability_core.solvers.kernels.search import Graph, Links, build_graph, shortest_distances


class IntactRoutes(NamedTuple):
    """Arrays here stay writable only because Numba compiles read-only ones a second time."""

    links: Links
    downstream: Graph
    upstream: Graph
    sources: IntArray
    distance_km: FloatArray
    nodes_by_distance: IntArray


@lru_cache(maxsize=8)
def intact_routes(network: Network) -> IntactRoutes:
    links = Links(
        ends=network.link_ends.copy(),
        passable=np.column_stack([np.ones_like(network.directed), ~network.directed]),
        length=network.length_km.copy(),
    )
    node_count = len(network.node_ids)
    downstream = build_graph(node_count, links, False)
    sources = network.sources.copy()
    distance_km, order = shortest_distances(downstream, sources)
    upstream = build_graph(node_count, links, True)
    return IntactRoutes(links, downstream, upstream, sources, distance_km, order)
