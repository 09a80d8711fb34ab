"""Hazus highway bridges: lognormal curves in SA(1.0), with one bridge to a link."""

from functools import cache
from typing import Literal, NamedTuple, get_args

import numpy as np
from scipy.special import ndtr

from reliability_core.arrays import FloatArray
from reliability_core.formats.table import read_table
from reliability_core.hazard.ground_motion import GroundMotion
from reliability_core.paths import DATA_DIR

DamageState = Literal["slight", "moderate", "extensive", "complete"]


class BridgeClass(NamedTuple):
    median_g: dict[str, float]
    beta: float


@cache
def bridge_classes() -> dict[str, BridgeClass]:
    table = read_table(DATA_DIR / "hazard" / "hazus_bridges.csv", ("class", "beta"))
    return {
        name: BridgeClass(
            {state: row.number(f"{state}_g") for state in get_args(DamageState)}, row.number("beta")
        )
        for name, row in table.by_id("class").items()
    }


def failure_probability(
    bridge: BridgeClass, damage_state: DamageState, sa1: GroundMotion
) -> FloatArray:
    """The chance of this damage or worse. Scatter in the shaking widens the curve."""
    margin = sa1.ln_median - np.log(bridge.median_g[damage_state])
    return ndtr(margin / np.sqrt(sa1.variance + bridge.beta**2))
