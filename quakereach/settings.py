"""Settings of a server, which come from the environment and never from a link."""

import os
from pathlib import Path

NETWORKS_VARIABLE = "QUAKEREACH_NETWORKS"

_STREET_TILES = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
_STREET_CREDIT = "Streets © OpenStreetMap contributors"


def network_folders() -> list[Path]:
    folders = os.environ.get(NETWORKS_VARIABLE, "").split(os.pathsep)
    return [Path(folder) for folder in folders if folder]


def tile_url() -> str | None:
    url = os.environ.get("QUAKEREACH_TILE_URL", _STREET_TILES).strip()
    return None if url.lower() in ("", "off") else url


def tile_credit() -> str:
    return os.environ.get("QUAKEREACH_TILE_CREDIT", _STREET_CREDIT)
