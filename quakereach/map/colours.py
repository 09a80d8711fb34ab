"""One colour scale for every probability on the map. It depends on the floor, never on the data."""

import math

import numpy as np
from numpy.typing import ArrayLike

from quakereach.odds import odds
from reliability_core.arrays import FloatArray

# Lightness falls all the way along, so the order survives colour blindness and grey printing.
_STOPS = np.array(
    [
        (255, 251, 222),
        (254, 227, 150),
        (252, 180, 100),
        (240, 122, 82),
        (200, 62, 100),
        (128, 32, 118),
        (48, 14, 80),
    ]
)
LEVELS = 49
PALETTE = np.column_stack(
    [np.interp(np.linspace(0, 6, LEVELS), range(7), channel) for channel in _STOPS.T]
).round().astype(np.uint8)  # fmt: skip
HEX_PALETTE = [f"#{bytes(rgb).hex()}" for rgb in PALETTE]

_MOST_TICKS = 7


def level(probability: ArrayLike, floor_decades: int) -> FloatArray:
    """Position in the palette, linear in log probability from the floor up to certainty."""
    decades = np.log10(np.maximum(probability, 10.0**-floor_decades))
    return (1 + decades / floor_decades) * (LEVELS - 1)


def colour(probability: float, floor_decades: int, step: int = 1) -> str:
    """From every `step`-th colour of the palette."""
    return HEX_PALETTE[step * round(float(level(probability, floor_decades)) / step)]


def legend_ticks(floor_decades: int) -> list[tuple[float, str]]:
    """Each label with its share of the way from certainty to the floor."""
    step = math.ceil(floor_decades / (_MOST_TICKS - 1))
    return [
        (0.0, "certain"),
        *((decade / floor_decades, one_in(decade)) for decade in range(step, floor_decades, step)),
        (1.0, f"{one_in(floor_decades)} or less"),
    ]


def one_in(decades: int) -> str:
    return "1 in 10" if decades == 1 else odds(10.0**-decades)
