"""From the command to a map drawn in Chromium: python -m benchmarks.start_time"""

import tempfile
import time

import psutil
from playwright.sync_api import Browser, sync_playwright

from tools.local_server import MAP_IS_DRAWN, find_chromium, serve

_TIMEOUT_MS = 180_000
_LATER_STARTS = 4


def _time_start(browser: Browser, label: str, compiled_folder: str) -> None:
    page = browser.new_page(viewport={"width": 1440, "height": 900})
    started = time.perf_counter()
    with serve(environment={"NUMBA_CACHE_DIR": compiled_folder}) as server:
        listening_s = time.perf_counter() - started
        page.goto(server.url)
        page.wait_for_selector(".qr-headline", timeout=_TIMEOUT_MS)
        numbers_s = time.perf_counter() - started
        page.wait_for_function(MAP_IS_DRAWN, timeout=_TIMEOUT_MS)
        drawn_s = time.perf_counter() - started
        memory_mb = psutil.Process(server.pid).memory_info().rss / 1e6
    page.close()
    print(
        f"{label}: listening at {listening_s:.1f} s, numbers at {numbers_s:.1f} s, "
        f"map at {drawn_s:.1f} s; server {memory_mb:.0f} MB"
    )


def main() -> None:
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as compiled_folder:
        browser = playwright.chromium.launch(executable_path=find_chromium(playwright))
        for label in ("First start", *["Later start"] * _LATER_STARTS):
            _time_start(browser, label, compiled_folder)


if __name__ == "__main__":
    main()
