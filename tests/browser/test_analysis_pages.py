import pytest
from playwright.sync_api import expect

from reliability_core import load_network
from tools.local_server import MAP_IS_DRAWN

pytestmark = pytest.mark.browser

EMA = load_network("ema")


def test_from_a_place_to_a_decision(server, visit):
    tab = visit(f"{server}/why?network=ema&quake=-71.5,42.3,6.5")
    page, legend = tab.page, tab.page.locator(".qr-legend").last

    def click_on_map(lon_lat):
        page.wait_for_function(MAP_IS_DRAWN)
        expect(page.locator("[data-test-script-state=notRunning]")).to_be_visible()
        tab.rest()
        page.mouse.click(*tab.pixel(*lon_lat))

    expect(legend).to_contain_text("Likely cut")
    click_on_map(EMA.coordinates[EMA.node_index["n1"]])
    expect(tab.headline).to_contain_text("the chance that Newburyport is cut off")

    page.get_by_role("link", name="Strengthen").click()
    expect(tab.headline).to_contain_text("helps most")
    expect(page.locator(".qr-legend").first).to_contain_text("Most worth strengthening")
    page.wait_for_function("() => quakereachMap.viewId === 'ema half'")
    click_on_map(EMA.link_midpoints[EMA.link_index["e1"]])
    expect(legend).to_contain_text("Strengthened")
    assert tab.link()["strengthen"] == ["e1"]

    page.get_by_role("link", name="Compare").click()
    tab.choose("Show", "Ratio of B to A")
    expect(tab.headline).to_contain_text("clearly at more risk")
    expect(legend).to_contain_text("no clear difference")
