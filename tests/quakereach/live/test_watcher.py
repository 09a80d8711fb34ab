import time
from datetime import UTC, datetime

import pytest

from quakereach.live import intake
from quakereach.live.client import UsgsClient
from quakereach.live.drill import Drill, drill_scripts
from quakereach.live.mapping import event_map, foremost
from quakereach.live.status import watch_status
from quakereach.live.store import Store, Watch
from quakereach.live.watcher import Watcher
from reliability_core import InputError, Scenario, load_network
from reliability_core.formats.files import File
from reliability_core.formats.reports import FieldReport
from reliability_core.formats.usgs.bundle import read_bundle
from tests.support.usgs import FakeUsgs, grid_xml, rupture_json

GAS, WATCH = load_network("la-gas"), Watch(on=True)
REPORT = FieldReport("e1", True, datetime(2026, 1, 1, tzinfo=UTC))


@pytest.fixture
def watcher(usgs):
    return Watcher(Store(None), UsgsClient(usgs.url, 1), 60, lambda: {"la-gas": (GAS, WATCH)})


def polled(watcher):
    watcher.poll()
    return next(iter(watcher.store.latest("la-gas")), None)


def status(watcher):
    return watch_status(watcher, "la-gas", WATCH)


def test_an_event_climbs_the_ladder_and_is_deleted(usgs, watcher):
    assert status(watcher).state == "starting"
    assert (polled(watcher), status(watcher).state) == (None, "current")
    for act, rung, change in [
        (lambda: usgs.add(magType="ml"), 0, "First report."),
        (
            lambda: usgs.revise(mag=6.7, magType="mww"),
            0,
            "Magnitude revised from 6.4 ml to 6.7 mww.",
        ),
        (lambda: usgs.revise(new_id="us9"), 0, "Id changed from ci1 to us9."),
        (lambda: usgs.publish(rupture=rupture_json()), 1, "Rupture added."),
        (
            lambda: usgs.publish(rupture=rupture_json(), grid=grid_xml({"PGV": 9})),
            2,
            "ShakeMap version 1 arrived.",
        ),
        (
            lambda: usgs.publish(rupture=rupture_json(), grid=grid_xml({"PGV": 20}, version=2)),
            3,
            "ShakeMap version 2 arrived.",
        ),
        (usgs.products.clear, 3, "ShakeMap version 2 arrived."),
        (usgs.revise, 0, "Rupture withdrawn. ShakeMap withdrawn."),
        (lambda: usgs.deleted.add("ci1"), 0, "Event us9 was deleted."),
        (usgs.deleted.clear, 0, "Reinstated."),
        (
            lambda: usgs.revise(type="explosion"),
            0,
            "Event us9 is not an earthquake: its type is 'explosion'.",
        ),
    ]:
        act()
        latest = polled(watcher)
        assert (latest.event_key, latest.situation.rung, latest.change) == (1, rung, change)
        assert polled(watcher) == latest
    assert latest.number == 10


def test_an_unchanged_feed_costs_one_conditional_request(usgs, watcher):
    usgs.add()
    watcher.poll()
    usgs.requests.clear()
    watcher.poll()
    assert [status for _, status in usgs.requests] == [304]


def test_the_filter_and_a_revision_below_it(usgs, watcher):
    usgs.add("far", at=(-110, 34, 5))
    usgs.add("small", mag=3.9)
    usgs.add("blast", type="quarry blast")
    usgs.add("ci1", mag=4)
    watcher.poll()
    usgs.revise(mag=2)
    usgs.unlisted.add("ci1")
    watcher.poll()
    (latest,) = watcher.store.latest("la-gas")
    assert (latest.situation.event.magnitude, latest.situation.withdrawn) == (2, "")


def test_two_events_that_become_one_keep_their_reports(usgs, watcher):
    usgs.add("ci1")
    usgs.add("us9")
    watcher.poll()
    watcher.store.add_reports(2, "la-gas", [REPORT])
    del usgs.events["us9"]
    usgs.revise(new_id="us9")
    watcher.poll()
    (latest,) = watcher.store.latest("la-gas")
    assert watcher.store.standing_reports(latest.event_key, "la-gas") == [REPORT]


@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        (204, "empty answer"),
        (400, "400 Bad Request. The reason for 400."),
        (404, "404"),
        (409, "409"),
        (429, "429"),
        (503, "503"),
        ("hang", "in time"),
        ("drip", "in time"),
        ("truncate", "broke off"),
        (b"<html>Hotel login</html>", "unreadable"),
        (b"{}", "no 'features'"),
        (b'{"features": [1]}', "No event in the feed"),
        ({"Location": "/earthquakes/feed/again"}, "loop"),
    ],
)
def test_a_failing_feed_is_stale_keeps_the_map_and_recovers(usgs, watcher, fault, reason):
    usgs.add()
    before = polled(watcher)
    usgs.faults["feed"] = fault
    assert polled(watcher) == before
    assert status(watcher).state == "stale"
    assert reason in status(watcher).text
    usgs.faults.clear()
    assert (polled(watcher), status(watcher).state) == (before, "current")


def test_back_off_doubles_to_a_cap_and_obeys_retry_after(usgs, watcher):
    def wait_in_polls():
        watcher.poll()
        return round((watcher.health.next_poll_s - time.time()) / 60)

    usgs.faults["feed"] = 503
    assert [wait_in_polls() for _ in range(5)] == [1, 2, 4, 8, 8]
    usgs.faults["feed"], usgs.retry_after = 429, "1200"
    assert wait_in_polls() == 20
    usgs.faults.clear()
    assert wait_in_polls() == 1


def test_a_frozen_feed_is_stale_and_a_long_silence_reads_a_longer_feed(usgs, watcher):
    watcher.store.note_good_poll("la-gas", time.time() - 3 * 86_400)
    usgs.generated_ms = 1000 * (time.time() - 7200)
    watcher.poll()
    assert usgs.asked("2.5_week")
    assert "stopped being updated" in status(watcher).text


@pytest.mark.parametrize(
    ("part", "fault", "rung"), [("query", 404, 0), ("grid", "truncate", 1), ("uncertainty", 503, 2)]
)
def test_a_missing_product_leaves_a_lower_rung_and_is_retried(usgs, watcher, part, fault, rung):
    usgs.add()
    usgs.publish(
        rupture=rupture_json(), grid=grid_xml({"PGV": 9}), uncertainty=grid_xml({"STDPGV": 0.3})
    )
    usgs.faults[part] = fault
    assert (polled(watcher).situation.rung, list(watcher.health.shortfalls)) == (rung, [1])
    usgs.faults.clear()
    situation = polled(watcher).situation
    assert (situation.rung, len(situation.grids), watcher.health.shortfalls) == (2, 2, {})


def test_links_and_redirects_to_another_host_are_not_followed(usgs, watcher):
    with FakeUsgs() as other:
        usgs.add()
        usgs.publish(host=other.url, grid=grid_xml({"PGV": 9}))
        assert polled(watcher).situation.rung == 0
        assert "another host" in watcher.health.shortfalls[1]
        usgs.faults["feed"] = {"Location": other.url}
        watcher.poll()
        assert "another host" in status(watcher).text
        assert other.requests == []


def test_an_aftershock_does_not_displace_its_main_shock_but_a_new_sequence_does(usgs, watcher):
    day_ms, now_ms = 86_400_000, 1000 * time.time()
    usgs.add("main", mag=6.7, time=now_ms - 5 * day_ms)
    usgs.add("after", mag=5, time=now_ms - 4 * day_ms)
    for expected in ("main", "new"):
        watcher.poll()
        assert foremost(watcher.store.latest("la-gas"), GAS).situation.event.id == expected
        usgs.add("new", mag=4.2)


def test_an_uploaded_grid_joins_its_event_and_outlasts_later_polls(usgs, watcher):
    usgs.add("us9")
    first = polled(watcher)
    grid = grid_xml({"PGV": 9}, event_timestamp=first.situation.event.time.isoformat())
    bundle = read_bundle([File("grid.xml", grid)])
    intake.take_files(watcher.store, bundle, bundle.events[0], "la-gas", None)
    usgs.revise("us9", mag=6.5)
    latest = polled(watcher)
    assert (latest.event_key, latest.number, latest.situation.rung) == (first.event_key, 3, 2)
    elsewhere = read_bundle([File("fault.txt", b"0 0 0\n1 0 0\n1 0 9\n0 0 9")])
    with pytest.raises(InputError, match="km from the epicentre"):
        intake.take_files(watcher.store, elsewhere, None, "la-gas", latest)


@pytest.mark.parametrize(("name", "rung"), [("northridge", 1), ("cape-ann", 0)])
def test_a_drill_ends_with_its_revised_event_and_its_reports(name, rung):
    drill, key = Drill(name), drill_scripts()[name]["network"]
    while not drill.is_over:
        drill.advance()
    (latest,) = drill.store.latest(key)
    exposure, warnings = event_map(
        drill.store, latest, key, load_network(key), Scenario(closed=["e5"])
    )
    scenario = exposure.scenario
    assert scenario.closed == ()
    assert (latest.situation.rung, latest.number, warnings) == (rung, 2 + rung, ())
    assert (len(scenario.confirmed_failed), len(scenario.confirmed_working)) == (2, 1)
