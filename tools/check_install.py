"""Use an installed command from an empty folder: python -m tools.check_install PATH"""

import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from tools.local_server import MAP_IS_DRAWN, find_chromium, serve

_TIMEOUT_MS = 120_000


def main(command: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        run = [command, "run", "la-gas", "--scenario", "northridge_1994"]
        table = subprocess.check_output(run, cwd=folder, text=True)
        if not table.startswith("node,failure_probability,lower,upper,kind,"):
            sys.exit(f"quakereach run printed: {table[:200]}")
        with (
            serve([command, "--no-browser", "--port"], folder=Path(folder)) as server,
            sync_playwright() as playwright,
        ):
            page = playwright.chromium.launch(executable_path=find_chromium(playwright)).new_page()
            page.goto(server.url)
            page.wait_for_function(MAP_IS_DRAWN, timeout=_TIMEOUT_MS)
            print("Installed, the page says:", page.locator(".qr-headline").inner_text())


if __name__ == "__main__":
    main(sys.argv[1])
