"""When a sink counts as cut off."""

import math

from reliability_core.errors import InputError


def detour_factor(criterion: str) -> float:
    """How many times longer than before a route may be: infinite for `connected`."""
    name, _, argument = criterion.strip().lower().partition(":")
    if name == "connected" and not argument:
        return math.inf
    if name != "detour":
        raise InputError(f"Unknown criterion {criterion!r}. Use 'connected' or 'detour:FACTOR'.")
    try:
        factor = float(argument)
    except ValueError:
        factor = math.nan
    if not 1 <= factor < math.inf:
        raise InputError(f"The criterion {criterion!r} needs a factor of 1 or more: 'detour:2'.")
    return factor
