"""Small networks for tests, and their answers by enumeration with NetworkX."""

import csv
import itertools
import math
from pathlib import Path

import networkx as nx
import numpy as np

from reliability_core import Network, Problem
from reliability_core.network.model import Profile

CASES = Path(__file__).parents[1] / "cases"


def rows(path):
    with open(path, encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def write_folder(folder, nodes, edges, **others):
    folder.mkdir(exist_ok=True)
    for name, text in {"nodes": nodes, "edges": edges, **others}.items():
        (folder / f"{name}.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
    return folder


def make_network(points, ends, roles, directed=False, fragility="", geographic=False):
    ids = tuple(f"n{node}" for node in range(len(points)))
    return Network(
        profile=Profile("test"),
        geographic=geographic,
        node_ids=ids,
        node_names=ids,
        roles=tuple(roles),
        coordinates=np.array(points, float),
        link_ids=tuple(f"e{link}" for link in range(len(ends))),
        link_ends=np.array(ends, np.int64),
        directed=np.broadcast_to(directed, len(ends)).copy(),
        fragility=tuple(np.broadcast_to(fragility, len(ends)).tolist()),
        failure_probability=np.full(len(ends), np.nan),
    )


def grid(side, every_node_a_sink=False):
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side), label_attribute="at")
    roles = ["source", *["sink" if every_node_a_sink else "junction"] * (side**2 - 2), "sink"]
    return make_network([at for _, at in graph.nodes(data="at")], list(graph.edges), roles)


def random_problem(seed, most_links=9):
    """With loops, parallel, one-way and zero-length links, ties, and chances of 0, 1 and 1e-9."""
    rng = np.random.default_rng(seed)
    node_count, link_count = rng.integers(3, 7), rng.integers(3, most_links + 1)
    roles = [
        "source",
        "sink",
        *rng.choice(["source", "sink", "junction"], node_count - 2, p=[0.1, 0.6, 0.3]),
    ]
    network = make_network(
        rng.integers(0, 4, (node_count, 2)),
        rng.integers(0, node_count, (link_count, 2)),
        roles,
        directed=rng.random(link_count) < rng.choice([0, 0, 0.4, 1]),
    )
    special = rng.choice([0, 1, 1e-9], link_count)
    probability = np.where(rng.random(link_count) < 0.25, special, rng.random(link_count))
    criterion = str(rng.choice(["connected", "detour:1", "detour:1.5", "detour:2"]))
    return Problem(network, probability, criterion=criterion)


def route_lengths(network, working):
    graph = nx.MultiDiGraph()
    graph.add_nodes_from(range(len(network.node_ids)))
    for (start, end), directed, works in zip(
        network.link_ends, network.directed, working, strict=True
    ):
        length = math.dist(network.coordinates[start], network.coordinates[end])
        if works:
            graph.add_edge(start, end, weight=length)
        if works and not directed:
            graph.add_edge(end, start, weight=length)
    sources = {node for node, role in enumerate(network.roles) if role == "source"}
    return nx.multi_source_dijkstra_path_length(graph, sources)


def enumerated(problem):
    """Each sink's failure probability, from every combination of link states."""
    network, fails = problem.network, problem.link_failure_probability
    factor = float(problem.criterion.partition(":")[2] or 0)
    intact = route_lengths(network, [True] * len(fails))
    terms = {node: [] for node, role in enumerate(network.roles) if role == "sink"}
    for working in itertools.product([False, True], repeat=len(fails)):
        if weight := np.where(working, 1 - fails, fails).prod():
            length = route_lengths(network, working)
            for node, node_terms in terms.items():
                if node not in length or (factor and length[node] > factor * intact[node] + 1e-9):
                    node_terms.append(weight)
    return {network.node_ids[node]: math.fsum(values) for node, values in terms.items()}
