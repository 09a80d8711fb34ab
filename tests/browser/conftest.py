import os
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.map_page import TIMEOUT_MS, MapPage
from tests.support.networks import write_folder
from tools.local_server import find_chromium, serve

AWKWARD_NODES = """id,x,y,role,name
a,0,0,source,Depot
b,10,3,sink,<b>x</b> *y* <img src=z>
c,5,8,sink,=1+1
d,0,9,sink,Island
"""
AWKWARD_EDGES = "id,from,to,directed,failure_probability\n1,a,b,false,0.3\n2,a,c,false,0.01\n"


@pytest.fixture(scope="session")
def browser():
    with sync_playwright() as playwright:
        path = find_chromium(playwright)
        if not path:
            stop = pytest.fail if os.environ.get("QUAKEREACH_REQUIRE_BROWSER") else pytest.skip
            stop("no Chromium: install it, or set QUAKEREACH_CHROMIUM")
        expect.set_options(timeout=TIMEOUT_MS)
        # Whatever a page asks for, no name but the loopback address resolves.
        rules = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        chromium = playwright.chromium.launch(executable_path=path, args=[rules])
        yield chromium
        chromium.close()


@pytest.fixture(scope="session")
def server(browser, tmp_path_factory):
    folder = write_folder(tmp_path_factory.mktemp("nets") / "awkward", AWKWARD_NODES, AWKWARD_EDGES)
    with serve(environment={"QUAKEREACH_NETWORKS": str(folder)}) as running:
        yield running.url


@pytest.fixture
def visit(browser):
    """Opens pages, and then checks that none raised an error or asked another host for anything."""
    contexts, hosts, errors = [], set(), []

    def open_page(url, width=1440, height=900, **options):
        contexts.append(browser.new_context(viewport={"width": width, "height": height}, **options))
        page = contexts[-1].new_page()
        page.set_default_timeout(TIMEOUT_MS)
        page.on("request", lambda request: hosts.add(urlsplit(request.url).hostname))
        page.on("pageerror", errors.append)
        page.goto(url)
        return MapPage(page)

    yield open_page
    for context in contexts:
        context.close()
    assert hosts - {None} == {"127.0.0.1"}
    assert errors == []
