"""A network as a folder of tables: nodes.csv, edges.csv, and maybe states.csv and plants.csv."""

import math
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from reliability_core.arrays import FloatArray, frozen
from reliability_core.errors import InputError
from reliability_core.formats.table import Row, Table, read_table
from reliability_core.network.model import ROLES, Network, Plant, Profile

_YES, _NO = ("true", "yes", "y", "t", "1"), ("false", "no", "n", "f", "0")
_FARTHEST_KM = 1e9
_STATE_SUM_TOLERANCE = 1e-3  # Published tables round their probabilities.


def read_network_folder(folder: Path, profile: Profile) -> Network:
    nodes = read_table(folder / "nodes.csv", ("id", "role"))
    edges = read_table(folder / "edges.csv", ("id", "from", "to"))
    node_rows, link_rows = nodes.by_id("id"), edges.by_id("id")
    node_index = {node: index for index, node in enumerate(node_rows)}
    geographic, coordinates = _coordinates(nodes)
    roles = tuple(_role(row) for row in nodes.rows)
    for role in ("source", "sink"):
        if role not in roles:
            raise InputError(f"{nodes.path} has no {role}. Give at least one node that role.")

    warnings = nodes.warnings + edges.warnings
    if "directed" not in edges.columns:
        warnings += ("edges.csv has no column 'directed', so every link is taken as two-way.",)
    probability = {link: _own_probability(row) for link, row in link_rows.items()}
    if (folder / "states.csv").exists():
        states = read_table(folder / "states.csv", ("edge", "capacity", "probability"))
        probability |= _zero_capacity_probability(states, probability)
        warnings += states.warnings
    plants: tuple[Plant, ...] = ()
    if (folder / "plants.csv").exists():
        table = read_table(folder / "plants.csv", Plant._fields)
        plants = tuple(_plant(row, node_index) for row in table.rows)
        warnings += table.warnings

    ends = [
        [node_index[_node(row, end, node_index)] for end in ("from", "to")] for row in edges.rows
    ]
    return Network(
        profile=profile,
        geographic=geographic,
        node_ids=tuple(node_rows),
        node_names=tuple(row.optional("name") or node for node, row in node_rows.items()),
        roles=roles,
        coordinates=coordinates,
        link_ids=tuple(link_rows),
        link_ends=frozen(ends, np.int64),
        directed=frozen([_directed(row) for row in edges.rows], np.bool_),
        fragility=tuple(row.optional("fragility") for row in edges.rows),
        failure_probability=frozen(list(probability.values())),
        plants=plants,
        reading_warnings=warnings,
    )


def _coordinates(nodes: Table) -> tuple[bool, FloatArray]:
    if {"lon", "lat"} <= set(nodes.columns):
        return True, frozen(
            [(row.number("lon", -180, 180), row.number("lat", -90, 90)) for row in nodes.rows]
        )
    if {"x", "y"} <= set(nodes.columns):
        return False, frozen(
            [[row.number(axis, -_FARTHEST_KM, _FARTHEST_KM) for axis in "xy"] for row in nodes.rows]
        )
    raise InputError(f"{nodes.path} needs the columns lon and lat, or x and y in km.")


def _role(row: Row) -> str:
    role = row.text("role").lower()
    if role not in ROLES:
        raise row.error(f"role is {row.text('role')!r}. Use one of: {', '.join(ROLES)}.")
    return role


def _node(row: Row, column: str, known: Mapping[str, int]) -> str:
    node = row.text(column)
    if node not in known:
        raise row.error(f"{column} is {node!r}, which is not an id in nodes.csv.")
    return node


def _directed(row: Row) -> bool:
    if "directed" not in row.table.columns:
        return False
    answer = row.text("directed").lower()
    if answer not in _YES + _NO:
        raise row.error(f"directed is {row.text('directed')!r}. Use true or false.")
    return answer in _YES


def _own_probability(row: Row) -> float:
    given = row.optional("failure_probability")
    return row.probability("failure_probability") if given else math.nan


def _zero_capacity_probability(states: Table, own: Mapping[str, float]) -> dict[str, float]:
    """A link with several capacities is closed only in a state with none."""
    total: dict[str, float] = {}
    closed: dict[str, float] = {}
    for row in states.rows:
        link, probability = row.text("edge"), row.probability("probability")
        if link not in own:
            raise row.error(f"edge is {link!r}, which is not an id in edges.csv.")
        if not math.isnan(own[link]):
            raise row.error(f"{link!r} also has a failure_probability in edges.csv. Keep one.")
        total[link] = total.get(link, 0.0) + probability
        closed[link] = closed.get(link, 0.0) + probability * (row.number("capacity", 0) == 0)
    for link, link_total in total.items():
        if abs(link_total - 1) > _STATE_SUM_TOLERANCE:
            raise InputError(
                f"{states.path}: the probabilities of {link!r} add up to {link_total:g}, not 1."
            )
    return {link: min(probability, 1.0) for link, probability in closed.items()}


def _plant(row: Row, node_index: Mapping[str, int]) -> Plant:
    return Plant(
        name=row.text("name"),
        node=_node(row, "node", node_index),
        capacity_mw=row.number("capacity_mw", 0),
        distance_km=row.number("distance_km", 0),
    )
