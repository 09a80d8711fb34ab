"""Turn what arrives, from USGS or in files, into versions of an event."""

from collections.abc import Callable, Iterable

import numpy as np

from quakereach.live.client import ServiceError, UsgsClient
from quakereach.live.ladder import Situation, Version, distance_km
from quakereach.live.store import Store
from reliability_core import InputError
from reliability_core.formats.usgs.bundle import Bundle, read_bundle
from reliability_core.formats.usgs.event import Event
from reliability_core.formats.usgs.geojson import Products, Withdrawn

# Agencies name one earthquake differently. This close in time and place, it is the same one.
_SAME_TIME_MS = 16_000
_SAME_PLACE_KM = 100


def revise(store: Store, event_key: int, change: Callable[[Situation], Situation]) -> Version:
    """In one transaction, because a tab or another process may be revising it too."""
    with store.transaction():
        return store.record(event_key, change(store.versions(event_key)[-1].situation))


def take_event(store: Store, event: Event, networks: Iterable[str], *, watched: bool) -> Version:
    with store.transaction():
        first, *duplicates = [one.event_key for one in store.find(event.ids)] or [0]
        for duplicate in duplicates:
            store.merge(duplicate, first)
        if first:
            version = revise(store, first, lambda known: known.with_event(event))
        else:
            version = store.record(None, Situation(event=event))
        for network in networks:
            store.list_under(version.event_key, network, watched=watched)
        return version


def look_up(store: Store, client: UsgsClient, event_id: str, network: str) -> tuple[Version, str]:
    """The event as high up the ladder as it goes, and why it went no higher if that failed."""
    if not event_id.strip():
        raise InputError("Give a USGS event id, such as ci3144585.")
    detail = client.detail(event_id.strip())
    key = take_event(store, detail.event, [network], watched=False).event_key
    shortfall = ""
    try:
        _take_products(store, client, key, detail.shakemap)
    except ServiceError as error:
        shortfall = str(error)
    return store.versions(key)[-1], shortfall


def follow(store: Store, client: UsgsClient, version: Version, listed: Event | None) -> None:
    """Bring a known event up to date. `listed` is its entry in the feed, if it has one."""
    try:
        detail = client.detail((listed or version.situation.event).id)
    except Withdrawn as reason:
        withdrawn = str(reason)
        revise(store, version.event_key, lambda known: known.replace(withdrawn=withdrawn))
        return
    if listed and 0 < detail.event.updated_ms < listed.updated_ms:
        raise ServiceError("Its details are behind the feed.")
    event = detail.event
    ids = list(dict.fromkeys(event.ids + version.situation.event.ids))
    key = take_event(store, event.replace(ids=ids), [], watched=False).event_key
    _take_products(store, client, key, detail.shakemap)


def _take_products(store: Store, client: UsgsClient, key: int, products: Products | None) -> None:
    known = store.versions(key)[-1].situation
    if known.product == (products.stamp if products else ""):
        return
    if not products:
        revise(store, key, lambda now: now.replace(rupture=(), grids=(), product=""))
        return

    # Each part is worth having without the others, and a missing one is asked for again.
    shortfalls: list[ServiceError] = []

    def fetch(part: str, *addresses: str) -> Bundle | None:
        try:
            bundle = read_bundle(client.product(one) for one in addresses if one)
            if any(addresses) and not (bundle.rupture if part == "rupture" else bundle.grid):
                raise InputError("The file is something else.")
            known.with_rupture(bundle.rupture.quadrilaterals if bundle.rupture else ())
        except InputError as error:
            wait_s = error.retry_after_s if isinstance(error, ServiceError) else 0
            shortfalls.append(ServiceError(f"Its {part} is not loaded. {error}", 0, wait_s))
            return None
        return bundle

    rupture = known.rupture
    if bundle := fetch("rupture", products.rupture):
        rupture = bundle.rupture.quadrilaterals if bundle.rupture else ()
    if not known.grids:
        revise(store, key, lambda now: now.replace(rupture=rupture))
    grids = None
    if products.grid and products.uncertainty:
        grids = fetch("ShakeMap's uncertainty", products.grid, products.uncertainty)
    if products.grid and not grids:
        grids = fetch("ShakeMap", products.grid)
    stamp = "part of one" if shortfalls else products.stamp
    with store.transaction():
        revise(
            store,
            key,
            lambda now: _with_bundle(store, now.replace(rupture=rupture, product=stamp), grids),
        )
    if shortfalls:
        raise shortfalls[-1]


def _with_bundle(store: Store, situation: Situation, bundle: Bundle | None) -> Situation:
    if bundle and bundle.rupture:
        situation = situation.with_rupture(bundle.rupture.quadrilaterals)
        situation = situation.replace(warnings=bundle.rupture.warnings)
    if bundle and bundle.grid:
        header = bundle.grid.event
        if (apart_km := _apart_km(header, situation.event)) > 3 * _SAME_PLACE_KM:
            raise InputError(
                f"The ShakeMap is of {header.title}, {apart_km:,.0f} km from "
                f"{situation.event.title}. Give the files of one earthquake at a time."
            )
        situation = situation.with_grids(store.keep_grids(bundle), bundle.grid.shakemap.version)
    return situation


def take_files(
    store: Store, bundle: Bundle, event: Event | None, network: str, shown: Version | None
) -> Version:
    """Files for an event already known add a version to it, so that its reports carry over.

    `event` is the one of `bundle.events` to take. With none, the files belong to `shown`.
    """
    with store.transaction():
        known = _same_event(store, event, network) if event else shown
        if event and not known:
            version = store.record(None, _with_bundle(store, Situation(event=event), bundle))
        elif known:
            # The header of a grid or a rupture is a copy, and often older than the catalogue.
            listed = event if bundle.listed else None
            version = revise(
                store,
                known.event_key,
                lambda now: _with_bundle(store, now.with_event(listed) if listed else now, bundle),
            )
        else:
            raise InputError("A rupture with no magnitude needs its event. Give that too.")
        store.list_under(version.event_key, network, watched=False)
        return version


def _apart_km(first: Event, second: Event) -> float:
    return distance_km(first, np.array([[second.lon, second.lat]]))


def _same_event(store: Store, event: Event, network: str) -> Version | None:
    for version in store.find(event.ids):
        return version
    for version in store.latest(network):
        other = version.situation.event
        if event.time_ms is None or other.time_ms is None:
            continue
        same_time = abs(event.time_ms - other.time_ms) <= _SAME_TIME_MS
        if same_time and _apart_km(event, other) <= _SAME_PLACE_KM:
            return version
    return None
