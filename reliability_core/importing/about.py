"""What QuakeReach's GIS exports say about their network, beyond its nodes and links."""

from dataclasses import asdict
from typing import Any

from reliability_core.errors import InputError
from reliability_core.formats.curves import make_curve
from reliability_core.formats.extras import Extras
from reliability_core.hazard.registry import MODELS
from reliability_core.importing.layers import Drawing
from reliability_core.network.criterion import parse_criterion
from reliability_core.network.model import Curve, Network, Profile
from reliability_core.values import Value

ABOUT = "quakereach"
_VERSION = 1


class About(Value):
    """Each curve is its measure, unit, median and beta."""

    title: str
    criterion: str
    fate: str
    caveats: tuple[str, ...]
    model: str | None
    geographic: bool
    curves: dict[str, tuple[str, str, float, float]]

    @classmethod
    def of(cls, network: Network) -> "About":
        curves = {
            name: (measure.value, measure.unit, median, beta)
            for name, (measure, median, beta) in network.curves.items()
        }
        return cls.read(**asdict(network.profile), geographic=network.geographic, curves=curves)

    def profile(self) -> Profile:
        parse_criterion(self.criterion)
        if self.model is not None and self.model not in MODELS:
            raise InputError(f"Unknown model {self.model!r}. Choose from: {', '.join(MODELS)}.")
        return Profile(self.title, self.criterion, self.fate, self.caveats, self.model)

    def own_curves(self) -> dict[str, Curve]:
        return {name: make_curve(name, *fields) for name, fields in self.curves.items()}


def about_export(network: Network) -> dict[str, Any]:
    about, extras = (kind.of(network).model_dump(mode="json") for kind in (About, Extras))
    return {"version": _VERSION, "network": about, **extras}


def read_about(drawing: Drawing, member: dict[str, Any]) -> str | None:
    """Gives the drawing its profile, curves and extras. Returns the CRS, if it is a plane."""
    if not member:
        return None
    if member.get("version") != _VERSION or not isinstance(member.get("network"), dict):
        raise InputError("this export is from a newer QuakeReach. Upgrade to read it.")
    about = About(**member["network"])
    drawing.profile = about.profile()
    drawing.curves |= about.own_curves()
    drawing.extras += Extras(
        **{name: member[name] for name in Extras.model_fields if name in member}
    )
    return None if about.geographic else "plane:km"
