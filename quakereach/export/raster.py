"""The failure surface as a GeoTIFF of probabilities."""

import json

import numpy as np

from quakereach.export.outcome import Outcome
from quakereach.map.frame import frame_of
from quakereach.map.surface import canvas_of
from quakereach.odds import shown_probability
from reliability_core import InputError
from reliability_core.analysis.totals import supplied_sinks

_MERCATOR_M_PER_DEG = 6_378_137 * np.pi / 180
# A logarithm needs something above zero, and this still fits a 32-bit float.
_LEAST_PROBABILITY = 1e-30
_MEANING = (
    "Chance of being cut off, interpolated in its logarithm between places. Only the values at "
    "places are calculated. Where no failure was seen, a place has its upper limit."
)


def geotiff(outcome: Outcome) -> bytes:
    """On the map's own grid: in Web Mercator, or for a plane in km with no CRS."""
    from rasterio import Affine, MemoryFile  # Slow to import.

    network, sinks = outcome.problem.network, supplied_sinks(outcome.result)
    if not sinks:
        raise InputError("No source reaches any place, so there is no surface to export.")
    canvas = canvas_of(network, tuple(sink.node for sink in sinks))
    at_places = np.maximum([shown_probability(sink) for sink in sinks], _LEAST_PROBABILITY)
    values = np.full(canvas.painted.shape, np.nan, np.float32)
    values[canvas.painted] = np.exp(canvas.weights @ np.log(at_places)).clip(0, 1)

    grid, frame = canvas.grid, frame_of(network)
    west, north = grid.north_west * _MERCATOR_M_PER_DEG
    pixel = grid.deg_per_px * _MERCATOR_M_PER_DEG
    if not network.geographic:
        west, north = frame.from_map(grid.corners())[0]
        pixel = grid.deg_per_px * frame.km_per_deg
    layout = {"width": grid.size_px[0], "height": grid.size_px[1], "count": 1, "dtype": "float32"}
    with MemoryFile() as memory:
        with memory.open(
            driver="GTiff",
            crs="EPSG:3857" if network.geographic else None,
            transform=Affine(pixel, 0, west, 0, -pixel, north),
            nodata=np.nan,
            compress="deflate",
            **layout,
        ) as raster:
            raster.write(values, 1)
            raster.set_band_description(1, "failure_probability")
            raster.update_tags(meaning=_MEANING, notes=json.dumps(outcome.notes()))
        return bytes(memory.read())
