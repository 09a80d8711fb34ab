"""What each column means: guessed from its name, unless the user says."""

from collections.abc import Mapping
from typing import NamedTuple

from reliability_core.formats.table import Row, column_name
from reliability_core.importing.layers import Layer


class Meaning(NamedTuple):
    title: str
    names: tuple[str, ...]


def _meaning(title: str, names: str) -> Meaning:
    return Meaning(title, tuple(names.split()))


def _end(title: str, words: str, vague: str) -> Meaning:
    nouns = ("_node", "node", "_node_name", "_node_id", "_id", "_junction", "_bus")
    compounds = [word + noun for word in words.split() for noun in nouns]
    return Meaning(title, (words.split()[0], *compounds, *vague.split()))


_PROBABILITY = "own_failure_probability failure_probability"
LINK_MEANINGS = {
    "id": _meaning("Link id", "id edge link link_id edge_id pipe_id facilityid name objectid fid"),
    "from": _end("From node", "from start init source", "node1 fnode u source start"),
    "to": _end("To node", "to end term target", "node2 tnode v target end"),
    "one_way": _meaning("One-way", "directed one_way oneway"),
    "in_service": _meaning("In service", "in_service"),
    "fragility": _meaning("Fragility", "fragility fragility_class taxonomy material"),
    "failure_probability": _meaning("Chance of failing", _PROBABILITY),
    "length_km": _meaning("Length in km", "length_km length_(km) length_[km]"),
    "length_m": _meaning("Length in m", "length_m length_(m) length_[m]"),
    "length_ft": _meaning("Length in feet", "length_ft length_(ft) length_[ft]"),
    "cost": _meaning("Cost to strengthen", "cost"),
    "weight": _meaning("Path weight", "weight"),
}
LONGITUDES = ("lon", "longitude", "long", "lng")
NODE_MEANINGS = {
    "node_id": _meaning("Node id", "id node node_id nodeid osmid junction name fid"),
    "name": _meaning("Name", "name label node_name"),
    "x": Meaning("Longitude or x", (*LONGITUDES, "x", "easting", "x_coord", "point_x")),
    "y": _meaning("Latitude or y", "lat latitude y northing y_coord point_y"),
    "role": _meaning("Role", "role purpose node_type type"),
    "node_fragility": _meaning("Node fragility", "fragility fragility_class taxonomy"),
    "node_failure_probability": _meaning("Node's chance of failing", _PROBABILITY),
}
MEANINGS = LINK_MEANINGS | NODE_MEANINGS
LIKELY_NAMES = {name for meaning in MEANINGS.values() for name in meaning.names} | {
    *("measure", "median", "beta", "geometry", "wkt")
}


class Sheet(NamedTuple):
    """A layer, with the column that has each meaning."""

    layer: Layer
    columns: dict[str, str]

    @property
    def rows(self) -> list[Row]:
        return self.layer.table.rows


class Record(NamedTuple):
    """A row, read by meaning."""

    row: Row
    sheet: Sheet

    def text(self, meaning: str) -> str:
        column = self.sheet.columns.get(meaning)
        return self.row.cells.get(column, "") if column else ""

    def column(self, meaning: str) -> str:
        return self.sheet.columns[meaning]

    @property
    def place(self) -> str:
        return f"{self.row.table.path}, {self.row.table.row_noun} {self.row.line}"


def sheet_of(layer: Layer, meanings: Mapping[str, Meaning], chosen: Mapping[str, str]) -> Sheet:
    """A meaning chosen as "" has no column."""
    table, columns = layer.table, {}
    for meaning, (_, names) in meanings.items():
        if chosen.get(meaning) == "":
            continue
        wanted = column_name(chosen.get(meaning, ""))
        found = [name for name in names if name in table.columns]
        # Street names repeat, and so are no ids.
        if meaning in ("id", "node_id") and "name" in found:
            distinct = {row.optional("name") for row in table.rows} - {""}
            found = [name for name in found if name != "name" or len(distinct) == len(table.rows)]
        if wanted and wanted in table.columns:
            columns[meaning] = wanted
        elif found:
            columns[meaning] = found[0]
    if not ("from" in columns and "to" in columns):
        columns = {key: name for key, name in columns.items() if key not in ("from", "to")}
    return Sheet(layer, columns)
