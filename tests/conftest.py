import os
from pathlib import Path

import pytest

OUTSIDE = Path(__file__).parents[2] / "shared" / "outside"


@pytest.fixture(autouse=True)
def no_outside_settings(monkeypatch):
    monkeypatch.setenv("QUAKEREACH_TILE_URL", "off")
    monkeypatch.delenv("QUAKEREACH_NETWORKS", raising=False)


@pytest.fixture
def outside():
    folder = Path(os.environ.get("QUAKEREACH_REFERENCE_DIR", OUTSIDE))
    if not folder.is_dir():
        pytest.skip(f"the third-party reference files are not in {folder}")
    return folder
