"""Server time from a ShakeMap, and from a field report, to a map.

python -m benchmarks.live_speed GRID_XML
"""

import logging
import os
import sys
import time
from datetime import UTC, datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import numpy as np
from streamlit.testing.v1 import AppTest

from quakereach.dashboard import job
from quakereach.live import intake
from quakereach.live.store import user_store
from reliability_core import load_network
from reliability_core.formats.reports import FieldReport
from reliability_core.formats.usgs.bundle import read_bundle
from reliability_core.solvers.warm_up import warm_up

_PAGE = Path(__file__).parents[1] / "pages" / "live.py"
_NETWORK = "la-gas"
_REPORT_COUNT = 20


def _draw(page: AppTest) -> None:
    with patch.object(job, "refresh_until_finished"):
        page.run()
    if page.exception or not any("qr-total" in one.proto.body for one in page.get("html")):
        sys.exit("The page showed no result.")


def measure(grid: Path) -> None:
    warm_up()
    page, store = AppTest.from_file(str(_PAGE), default_timeout=60), user_store()
    page.query_params["network"] = _NETWORK
    page.run()

    started = time.perf_counter()
    bundle = read_bundle([grid])
    version = intake.take_files(store, bundle, bundle.events[0], _NETWORK, None)
    page.query_params["event"] = version.situation.event.id
    _draw(page)
    print(f"From the grid to the first map: {time.perf_counter() - started:.2f} s")

    seconds: list[float] = []
    links = load_network(_NETWORK).link_ids
    for link in np.random.default_rng(0).choice(links, _REPORT_COUNT, replace=False).tolist():
        page.session_state["jobs"]["live"].finished.wait()
        started = time.perf_counter()
        report = FieldReport(link, len(seconds) % 2 == 0, datetime.now(UTC))
        store.add_reports(version.event_key, _NETWORK, [report])
        _draw(page)
        seconds.append(time.perf_counter() - started)
    print(f"A field report: {np.median(seconds):.3f} s (slowest {max(seconds):.3f} s)")


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    with TemporaryDirectory() as folder:
        os.environ.update(QUAKEREACH_DATA_DIR=folder, QUAKEREACH_USGS_URL="off")
        measure(Path(sys.argv[1]))
