"""Poll the USGS feed for some networks, and follow the earthquakes that it brings."""

import logging
import threading
import time
from collections.abc import Callable, Mapping
from typing import NamedTuple

from quakereach.live import intake
from quakereach.live.client import ServiceError, UsgsClient
from quakereach.live.ladder import Version, distance_km
from quakereach.live.store import Store, Watch
from reliability_core import InputError, Network
from reliability_core.formats.usgs.event import Event
from reliability_core.formats.usgs.geojson import Feed

_log = logging.getLogger(__name__)

_DAY_S = 86_400
# Each feed, with the longest silence that it safely covers.
_FEED_AGES = (("day", 0.9 * _DAY_S), ("week", 6.9 * _DAY_S), ("month", 29.9 * _DAY_S))
_FROZEN_FEED_S = 1800
_LONGEST_BACK_OFF_POLLS = 8
_LONGEST_RETRY_AFTER_S = 3600
# An event that has left the feed is still asked after, this often and for this long.
_POLLS_PER_LATE_CHECK = 10
_FOLLOW_S = 14 * _DAY_S

Watches = Mapping[str, tuple[Network, Watch]]


class Health(NamedTuple):
    """`failure` is why the last poll told us nothing. `shortfalls` are by event key."""

    polled: Mapping[str, Watch] = {}
    failure: str = ""
    shortfalls: Mapping[int, str] = {}
    notes: tuple[str, ...] = ()
    next_poll_s: float = 0.0


class Watcher:
    def __init__(
        self, store: Store, client: UsgsClient, interval_s: float, watches: Callable[[], Watches]
    ) -> None:
        self.store = store
        self.client = client
        self.interval_s = interval_s
        self.health = Health()
        self._watches = watches
        self._wake = threading.Event()
        self._failures = 0
        self._polls = 0
        self._not_before_s = 0.0
        self._retry_after_s = 0.0
        # By event key: the entry last followed to the end, and the poll at which that was.
        self._followed: dict[int, tuple[Event | None, int]] = {}

    def start(self) -> None:
        threading.Thread(target=self._run, name="watcher", daemon=True).start()

    def wake(self) -> None:
        """Poll now, unless the service has asked us to wait."""
        self._wake.set()

    def _run(self) -> None:
        while True:
            self._wake.clear()
            self.poll()
            self._wake.wait(self.health.next_poll_s - time.time())
            time.sleep(max(self._not_before_s - time.time(), 0))

    def poll(self) -> None:
        """It never raises: whatever goes wrong is in `health`."""
        started_s, self._retry_after_s = time.time(), 0.0
        self._polls += 1
        health = Health()
        try:
            watches = self._watches()
            health = Health({key: watch for key, (_, watch) in watches.items()})
            if watches:
                health = self._poll(watches, health, started_s)
        except InputError as error:
            health = health._replace(failure=self._noted(error))
        except Exception as error:  # A watcher that died would look like a quiet day.
            _log.exception("A poll failed")
            health = health._replace(failure=f"The check failed: {error!r}.")
        self._failures = self._failures + 1 if health.failure else 0
        polls = min(2 ** max(self._failures - 1, 0), _LONGEST_BACK_OFF_POLLS)
        self._not_before_s = time.time() + min(self._retry_after_s, _LONGEST_RETRY_AFTER_S)
        next_poll_s = max(started_s + polls * self.interval_s, self._not_before_s)
        self.health = health._replace(next_poll_s=next_poll_s)

    def _noted(self, error: InputError) -> str:
        if isinstance(error, ServiceError):
            self._retry_after_s = max(self._retry_after_s, error.retry_after_s)
        return str(error)

    def _poll(self, watches: Watches, health: Health, now_s: float) -> Health:
        silence_s = max(now_s - (self.store.last_good_poll_s(key) or now_s) for key in watches)
        age = next((age for age, covers_s in _FEED_AGES if silence_s < covers_s), None)
        smallest = min(watch.smallest_magnitude for _, watch in watches.values())
        feed = self.client.feed(f"{'2.5' if smallest >= 2.5 else 'all'}_{age or 'month'}")
        if feed.unreadable and not feed.events and not feed.skipped:
            raise ServiceError(f"No event in the feed can be read. {feed.unreadable[0]}")

        listed = self._take_entries(feed, watches)
        if feed.generated_ms and now_s - feed.generated_ms / 1000 > _FROZEN_FEED_S:
            health = health._replace(failure="The USGS feed has stopped being updated.")
        else:
            for key in watches:
                self.store.note_good_poll(key, now_s)
        notes = [] if age else ["Earthquakes from over 30 days ago, while unwatched, are missing."]
        if feed.unreadable:
            notes.append(
                f"{len(feed.unreadable)} of the feed's events cannot be read. {feed.unreadable[0]}"
            )
        return health._replace(shortfalls=self._follow(watches, listed, now_s), notes=tuple(notes))

    def _take_entries(self, feed: Feed, watches: Watches) -> dict[int, Event]:
        """The feed alone gives every first map, before any slow download starts."""
        listed = {}
        for event in feed.events:
            near = [
                key
                for key, (network, watch) in watches.items()
                if event.magnitude >= watch.smallest_magnitude
                and distance_km(event, network.coordinates) <= watch.within_km
            ]
            known = self.store.find(event.ids)
            if not near and not known:
                continue
            version = known[0] if known else intake.take_event(self.store, event, [], watched=True)
            for key in near:
                self.store.list_under(version.event_key, key, watched=True)
            listed[version.event_key] = event
        return listed

    def _follow(
        self, watches: Watches, listed: Mapping[int, Event], now_s: float
    ) -> dict[int, str]:
        versions = {one.event_key: one for key in watches for one in self.store.latest(key)}
        shortfalls = {}
        for version in sorted(versions.values(), key=lambda one: -one.situation.event.magnitude):
            key, entry = version.event_key, listed.get(version.event_key)
            if not self._is_due(version, entry, now_s):
                continue
            try:
                if self._retry_after_s:
                    raise ServiceError("USGS has asked for a pause.")
                intake.follow(self.store, self.client, version, entry)
                self._followed[key] = entry, self._polls
            except InputError as error:
                shortfalls[key] = self._noted(error)
                self._followed.pop(key, None)
                # A feed can lag behind a deletion, so only the details bring an event back.
                if entry and not version.situation.withdrawn:
                    intake.take_event(self.store, entry, [], watched=True)
        return shortfalls

    def _is_due(self, version: Version, entry: Event | None, now_s: float) -> bool:
        followed, at_poll = self._followed.get(version.event_key, (None, -_POLLS_PER_LATE_CHECK))
        if entry != followed:
            return True
        age_s = now_s - (version.situation.event.time_ms or 0) / 1000
        if version.situation.withdrawn or (not entry and age_s > _FOLLOW_S):
            return False
        return self._polls - at_poll >= _POLLS_PER_LATE_CHECK
