"""The network value that every other part of the library reads."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from reliability_core.arrays import BoolArray, FloatArray, IntArray, frozen
from reliability_core.network.geometry import distances_km, points_along

ROLES = ("source", "sink", "junction")

# Well under the 4 to 7 km over which the ground-motion models vary near an epicentre.
_PIECE_KM = 0.5
_MOST_PIECES_PER_LINK = 1000


class Plant(NamedTuple):
    """A power plant, assigned to its nearest node."""

    name: str
    node: str
    capacity_mw: float
    distance_km: float


class Pieces(NamedTuple):
    """Links cut into short lengths, in link order, for integrating along them."""

    link: IntArray
    length_km: FloatArray
    midpoints: FloatArray

    @property
    def first(self) -> IntArray:
        """Each link's first piece."""
        return np.flatnonzero(np.diff(self.link, prepend=-1))


@dataclass(frozen=True)
class Profile:
    """What a network's tables do not say: its defaults, and how to speak of it."""

    title: str
    criterion: str = "connected"
    fate: str = "cut off from every source"
    caveats: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Network:
    """Nodes joined by straight links. Get one from `load_network`.

    `coordinates` are longitude and latitude when `geographic`, otherwise x and y in km. A link
    with no fragility class has "", and one with no probability of its own has NaN.
    """

    profile: Profile
    geographic: bool
    node_ids: tuple[str, ...]
    node_names: tuple[str, ...]
    roles: tuple[str, ...]
    coordinates: FloatArray
    link_ids: tuple[str, ...]
    link_ends: IntArray
    directed: BoolArray
    fragility: tuple[str, ...]
    failure_probability: FloatArray
    plants: tuple[Plant, ...] = ()
    reading_warnings: tuple[str, ...] = ()

    def __repr__(self) -> str:
        counts = f"{len(self.node_ids)} nodes, {len(self.link_ids)} links"
        return f"<Network {self.profile.title!r}: {counts}>"

    @cached_property
    def node_index(self) -> dict[str, int]:
        return {node: index for index, node in enumerate(self.node_ids)}

    @cached_property
    def link_index(self) -> dict[str, int]:
        return {link: index for index, link in enumerate(self.link_ids)}

    @cached_property
    def sources(self) -> IntArray:
        return frozen(np.flatnonzero(np.array(self.roles) == "source"), np.int64)

    @cached_property
    def sinks(self) -> IntArray:
        return frozen(np.flatnonzero(np.array(self.roles) == "sink"), np.int64)

    @cached_property
    def segments(self) -> tuple[FloatArray, FloatArray]:
        """Coordinates of the start and of the end of every link."""
        starts, ends = frozen(self.coordinates[self.link_ends.T])
        return starts, ends

    @cached_property
    def length_km(self) -> FloatArray:
        return frozen(distances_km(*self.segments, self.geographic))

    @cached_property
    def pieces(self) -> Pieces:
        count = np.clip(np.ceil(self.length_km / _PIECE_KM), 1, _MOST_PIECES_PER_LINK).astype(int)
        link = np.repeat(np.arange(len(count)), count)
        position = np.arange(len(link)) - (np.cumsum(count) - count)[link]
        starts, ends = self.segments
        share = (position + 0.5) / count[link]
        return Pieces(
            frozen(link, np.int64),
            frozen((self.length_km / count)[link]),
            frozen(points_along(starts[link], ends[link], share, self.geographic)),
        )
