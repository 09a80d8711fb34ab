"""Find BRC's rules, cuts and routes, where the most probability is unclassified."""

import numpy as np

from reliability_core.arrays import BoolArray
from reliability_core.solvers.kernels import helper, kernel, widen
from reliability_core.solvers.kernels.diagram import (
    FAILED,
    LINK,
    MASS_FAILS,
    MASS_UNKNOWN,
    NO_ROOM,
    UNKNOWN,
    WORKING,
    Nodes,
    Rule,
    merge_rule,
)
from reliability_core.solvers.kernels.reduction import SINK, SOURCE
from reliability_core.solvers.kernels.system import Search, System, find_route


@helper
def _choose_unknown_state(system: System, nodes: Nodes, root: int, working: BoolArray) -> None:
    for link in range(len(working)):
        working[link] = system.probability[link] <= 0.5
    index = root
    while index != UNKNOWN:
        link = nodes.node[index, LINK]
        failed, works = nodes.node[index, FAILED], nodes.node[index, WORKING]
        chance = system.probability[link]
        failed_mass = chance * nodes.mass[failed, MASS_UNKNOWN]
        working[link] = (1 - chance) * nodes.mass[works, MASS_UNKNOWN] >= failed_mass
        index = widen(works if working[link] else failed)


@helper
def _mark_route(system: System, search: Search, in_rule: BoolArray) -> None:
    node = widen(SOURCE)
    while node != SINK:
        link = search.came_by[node]
        in_rule[link] = system.probability[link] > 0
        node = search.came_from[node]


@helper
def _mark_blocking(search: Search, read: int, in_rule: BoolArray) -> None:
    for link in range(len(in_rule)):
        in_rule[link] = False
    for position in range(read):
        link = search.links_read[position]
        in_rule[link] = not search.working[link]


@helper
def _mark_minimal_cut(system: System, search: Search, read: int, in_rule: BoolArray) -> int:
    """Repair links, least likely failure first, for as long as the sink stays cut off."""
    steps = 0
    _mark_blocking(search, read, in_rule)
    for link in system.repair_order:
        search.working[link] = True
        # A link that did not block the last failed search cannot have caused its failure.
        if in_rule[link]:
            survives, read = find_route(system, search)
            steps += read
            if survives:
                search.working[link] = False
            else:
                _mark_blocking(search, read, in_rule)
    return steps


@kernel
def refine(
    system: System, search: Search, nodes: Nodes, root: int, precision: float, steps: int
) -> tuple[int, int, bool]:
    """Add rules until the precision is met, the steps are spent or the store is full.

    Returns the new root, the steps spent, and whether the store is full.
    """
    link_count = len(system.probability)
    in_rule = np.empty(link_count, np.bool_)
    rule = Rule(np.empty(link_count, np.int64), np.zeros(link_count + 1, np.int64))
    stack = np.empty(link_count + 1, np.int64)
    spent = widen(0)
    while nodes.mass[root, MASS_UNKNOWN] > precision * nodes.mass[root, MASS_FAILS]:
        if spent >= steps:
            break
        _choose_unknown_state(system, nodes, root, search.working)
        survives, read = find_route(system, search)
        if survives:
            in_rule[:] = False
            _mark_route(system, search, in_rule)
        else:
            spent += _mark_minimal_cut(system, search, read, in_rule)
        for link in range(link_count):
            rule.links[rule.before[link]] = link
            rule.before[link + 1] = rule.before[link] + in_rule[link]
        state = widen(WORKING if survives else FAILED)
        merged, visits = merge_rule(nodes, root, rule, state, system.probability, stack)
        spent += read + visits + link_count // 8 + 1
        if merged == NO_ROOM:
            return root, spent, True
        root = merged
    return root, spent, False
