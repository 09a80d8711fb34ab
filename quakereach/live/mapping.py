"""From a version of an event and its field reports to the question that a solver answers."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from quakereach.live.ladder import Version, distance_km
from quakereach.live.store import Store
from reliability_core import Network, Scenario
from reliability_core.exposure import Exposure
from reliability_core.formats.reports import with_reports

_SEQUENCE_MS = 3 * 86_400_000


class EventMap(NamedTuple):
    exposure: Exposure
    warnings: tuple[str, ...]


def event_map(
    store: Store, version: Version, network_key: str, network: Network, models: Scenario
) -> EventMap:
    """`models` gives everything but the shaking and the reports. What-if changes are dropped."""
    situation = version.situation
    reports = store.standing_reports(version.event_key, network_key)
    usable = [report for report in reports if report.link in network.link_index]
    scenario = models._without_changes().replace(
        earthquakes=[situation.earthquake], uniform=None, confirmed_failed=(), confirmed_working=()
    )
    exposure = Exposure(network, with_reports(scenario, usable), store.shakemap(situation))
    warnings = situation.all_warnings()
    if lost := len(reports) - len(usable):
        warnings.append(f"{lost} field reports name links that this network no longer has.")
    return EventMap(exposure, tuple(warnings))


def foremost(versions: Sequence[Version], network: Network) -> Version | None:
    """Of the last three days' worth, newest first, the one that shook the network most.

    So a small aftershock does not push the main shock off the screen.
    """
    newest_ms = max((one.situation.event.time_ms or 0 for one in versions), default=0)

    def rank(version: Version) -> tuple[bool, float]:
        event = version.situation.event
        # Shaking falls about as fast with a tenfold distance as with two units of magnitude.
        fall = 2 * math.log10(math.hypot(distance_km(event, network.coordinates), 10))
        return not version.situation.withdrawn, event.magnitude - fall

    recent = [
        one for one in versions if newest_ms - (one.situation.event.time_ms or 0) < _SEQUENCE_MS
    ]
    return max(recent, key=rank, default=None)
