"""Infer flow directions for a network that has none."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from reliability_core.arrays import frozen
from reliability_core.network.model import Network
from reliability_core.solvers.routing import intact_routes


@lru_cache(maxsize=8)
def one_way(network: Network) -> Network:
    """Point every two-way link away from the sources. One-way links keep their direction.

    Links run from the node that a shortest-route search reaches first to the one it reaches later.
    That is a total order, so they form no cycle, and every shortest route stays open.
    """
    node_count = len(network.node_ids)
    reached = intact_routes(network).nodes_by_distance
    rank = node_count + np.arange(node_count)
    rank[reached] = np.arange(len(reached))
    ends = network.link_ends
    turn = ~network.directed & (rank[ends[:, 0]] > rank[ends[:, 1]])
    return replace(
        network,
        link_ends=frozen(np.where(turn[:, None], ends[:, ::-1], ends), np.int64),
        directed=frozen(np.ones(len(ends)), np.bool_),
    )
