"""Each link's failure probability, by its fragility class."""

from collections.abc import Sequence
from difflib import get_close_matches
from functools import cache

import numpy as np

from reliability_core.arrays import FloatArray
from reliability_core.errors import InputError
from reliability_core.fragility import bridges, pipes
from reliability_core.fragility.bridges import DamageState, bridge_classes
from reliability_core.fragility.pipes import PIPE_CLASSES, PipeFailure
from reliability_core.hazard.ground_motion import Measure
from reliability_core.hazard.shaking import Shaking
from reliability_core.network.model import Network

NEVER_FAILS = "none"


@cache
def class_names() -> dict[str, str]:
    """Every class's name, by its lower-case form."""
    return {name.lower(): name for name in (*bridge_classes(), *PIPE_CLASSES, NEVER_FAILS)}


def class_name(text: str) -> str:
    names = class_names()
    if text.lower() not in names:
        close = get_close_matches(text.lower(), names, n=1)
        hint = f" Did you mean {names[close[0]]!r}?" if close else ""
        raise InputError(
            f"Unknown fragility class {text!r}.{hint} The classes are HWB1 to HWB28, "
            f"{', '.join(PIPE_CLASSES)} and {NEVER_FAILS}."
        )
    return names[text.lower()]


def link_classes(network: Network, for_all: str | None) -> list[str]:
    """Each link's class: its own, unless one is given for all."""
    if for_all:
        return [for_all] * len(network.link_ids)
    classes = []
    for link, text in zip(network.link_ids, network.fragility, strict=True):
        if not text:
            raise InputError(
                f"Link {link!r} has no fragility class, so shaking cannot be applied to it. "
                "Fill in the fragility column of edges.csv, or choose one class for every link "
                "(--fragility)."
            )
        try:
            classes.append(class_name(text))
        except InputError as error:
            raise InputError(f"Link {link!r} in edges.csv: {error}") from None
    return classes


def measures_needed(classes: Sequence[str]) -> list[Measure]:
    present = set(classes)
    families = ((Measure.SA1, bridge_classes().keys()), (Measure.PGV, PIPE_CLASSES.keys()))
    return [measure for measure, family in families if present & family]


def failure_probability(
    network: Network,
    classes: Sequence[str],
    shaking: Shaking,
    damage_state: DamageState,
    pipe_failure: PipeFailure,
) -> FloatArray:
    present, class_of_link = set(classes), np.array(classes)
    probability = np.zeros(len(classes))
    if bridge_names := present & bridge_classes().keys():
        sa1 = shaking.at_links(Measure.SA1, network)
        for name in bridge_names:
            as_class = bridges.failure_probability(bridge_classes()[name], damage_state, sa1)
            probability = np.where(class_of_link == name, as_class, probability)
    if pipe_names := present & PIPE_CLASSES.keys():
        pieces = network.pieces
        pgv = shaking.at_points(Measure.PGV, pieces.midpoints)
        for name in pipe_names:
            as_class = pipes.failure_probability(PIPE_CLASSES[name], pipe_failure, pieces, pgv)
            probability = np.where(class_of_link == name, as_class, probability)
    return probability
