import json

import pytest

from reliability_core import Scenario, build_problem, load_network, read_shakemap
from tests.support.networks import rows
from tests.support.pages import open_page, press, text
from tests.support.usgs import feature, grid_xml, rupture_json

GRID = grid_xml({"PGV": lambda lon, _: 20 * (lon + 120)}, bounds=(-118.6, 33, -116.5, 35))


def test_an_event_and_its_files_give_the_librarys_numbers(command, usgs, tmp_path):
    usgs.add(mag=6.7, magType="ml")
    usgs.publish(grid=GRID)
    (tmp_path / "grid.xml").write_bytes(GRID)
    (tmp_path / "seen.csv").write_text("edge,status\ne1,failed\n")
    grid = read_shakemap(tmp_path / "grid.xml")
    expected = build_problem(
        load_network("la-gas"), Scenario(confirmed_failed=["e1"]), shakemap=grid
    )
    for shaking in ("--shakemap grid.xml", "--event ci1"):
        code, _, notes = command(f"run la-gas {shaking} --reports seen.csv --edges-out links.csv")
        links = rows(tmp_path / "links.csv")
        found = [float(row["failure_probability"]) for row in links]
        assert (code, found) == (0, expected.link_failure_probability.tolist())
        assert {row["beyond_shakemap"] for row in links} == {"true", "false"}
    assert "is ml, not Mw" in notes


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ("run la-gas --event nope", "no event with the id 'nope'"),
        ("run la-gas --event gone", "was deleted"),
        ("run la-gas --event ci1 --pga 0.2", "Give only one"),
        ("run la-gas --shakemap event.json", "needs a ShakeMap"),
        ("run la-gas --rupture rupture.json", "needs its event"),
        ("run ema-benchmark --event event.json", "on a plane"),
        ("watch ema-benchmark --out maps", "on a plane"),
        ("watch la-gas --out event.json", "cannot be made"),
    ],
)
def test_bad_input_names_its_cause(command, usgs, tmp_path, arguments, reason):
    usgs.add("gone")
    usgs.deleted.add("gone")
    (tmp_path / "event.json").write_text(json.dumps(feature()))
    (tmp_path / "rupture.json").write_bytes(rupture_json())
    code, _, message = command(arguments)
    assert (code, reason in message) == (2, True)


def test_watch_writes_each_version_and_says_when_it_is_stale(command, usgs, tmp_path):
    def watch():
        code, *_ = command("watch la-gas --out maps --once --precision 0.5")
        files = {path.name: path for path in (tmp_path / "maps").iterdir()}
        return code, files, json.loads(files.pop("status.json").read_text())["state"]

    usgs.add("../ci1")
    usgs.publish("../ci1", grid=GRID)
    code, files, state = watch()
    names = [
        f"___ci1_v00{number}.{end}" for number in (1, 2) for end in ("csv", "json", "links.csv")
    ]
    assert (code, sorted(files), state) == (0, names, "current")
    assert json.loads(files[names[4]].read_text())["rung"] == "ShakeMap"
    assert rows(files[names[0]]) != rows(files[names[3]])
    usgs.faults["feed"] = 503
    assert watch() == (1, files, "stale")
    usgs.faults.clear()
    usgs.deleted.add("../ci1")
    assert json.loads(watch()[1]["___ci1_v003.json"].read_text())["withdrawn"]


def test_the_page_looks_up_by_place_and_by_id(usgs):
    page = open_page("live", network="la-gas")
    assert "It is not known whether" in text(page)
    assert usgs.requests == []
    page.text_input[1].set_value("pasadena")
    assert "lists no such earthquake" in text(press(page, "Search"))
    assert "longitude=-118.1" in usgs.requests[0][0]
    for status, message in ((204, "lists no such"), (400, "The reason for 400")):
        usgs.faults["query"] = status
        assert message in text(press(page, "Search"))
    usgs.faults.clear()
    usgs.add(place="<i>Reseda</i>")
    shown = text(press(press(page, "Search"), "Open this earthquake"))
    assert "After the magnitude 6.4" in shown
    assert "&lt;i&gt;Reseda" in shown
    page.text_input[0].set_value("nope")
    assert "no event with the id" in text(press(page, "Open"))
