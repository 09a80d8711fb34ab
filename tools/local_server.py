"""A dashboard on a free loopback port, and a Chromium to look at it: for tests and benchmarks."""

import os
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from playwright.sync_api import Browser, Playwright, sync_playwright

_START_TIMEOUT_S = 120

# True once the map shows the latest result that the page has received.
MAP_IS_DRAWN = """() => {
    const view = window.quakereachMap;
    return Boolean(view?.map && view.scene.solved
        && !view.awaited && !view.drawing && view.root.dataset.revision === view.scene.revision);
}"""


class Server(NamedTuple):
    url: str
    pid: int


def find_chromium(playwright: Playwright) -> str | None:
    candidates = [
        os.environ.get("QUAKEREACH_CHROMIUM"),
        *map(shutil.which, ("chromium", "chromium-browser", "google-chrome")),
        playwright.chromium.executable_path,
    ]
    return next((path for path in candidates if path and Path(path).exists()), None)


@contextmanager
def chromium() -> Iterator[Browser]:
    """Whatever a page asks for, no name but the loopback address resolves."""
    with sync_playwright() as playwright:
        if not (path := find_chromium(playwright)):
            sys.exit("No Chromium: install it, or set QUAKEREACH_CHROMIUM.")
        rules = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        with playwright.chromium.launch(executable_path=path, args=[rules]) as browser:
            yield browser


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@contextmanager
def serve(
    command: Sequence[str] = (sys.executable, "-m", "quakereach", "--no-browser", "--port"),
    environment: Mapping[str, str] | None = None,
    folder: Path | None = None,
) -> Iterator[Server]:
    """The port is added to the end of the command. Tiles and USGS are off, and data is fresh."""
    port, data_folder = free_port(), TemporaryDirectory()
    isolated = {
        "QUAKEREACH_TILE_URL": "off",
        "QUAKEREACH_USGS_URL": "off",
        "QUAKEREACH_DATA_DIR": data_folder.name,
    }
    process = subprocess.Popen(
        [*command, str(port)],
        env={**os.environ, **isolated, **(environment or {})},
        cwd=folder,
        stdout=subprocess.DEVNULL,
    )
    try:
        _wait_for_port(port, process)
        yield Server(f"http://127.0.0.1:{port}", process.pid)
    finally:
        process.kill()
        process.wait()
        data_folder.cleanup()


def _wait_for_port(port: int, process: subprocess.Popen[bytes]) -> None:
    deadline = time.monotonic() + _START_TIMEOUT_S
    while process.poll() is None and time.monotonic() < deadline:
        with socket.socket() as client:
            if client.connect_ex(("127.0.0.1", port)) == 0:
                return
        time.sleep(0.02)
    raise RuntimeError(f"The dashboard did not start (exit code {process.poll()}).")
