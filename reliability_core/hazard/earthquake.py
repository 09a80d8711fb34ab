"""What shakes the ground: a point earthquake, or the same shaking everywhere."""

from typing import Any, Literal, Self

from pydantic import Field, model_validator

from reliability_core.errors import InputError
from reliability_core.values import Value

Mechanism = Literal["unspecified", "strike-slip", "normal", "reverse"]


class Earthquake(Value):
    """A moment magnitude at `lon` and `lat`, or at `x` and `y` in km on a plane."""

    magnitude: float = Field(ge=0, le=10)
    lon: float | None = Field(default=None, ge=-180, le=180)
    lat: float | None = Field(default=None, ge=-90, le=90)
    x: float | None = Field(default=None, ge=-1e9, le=1e9)
    y: float | None = Field(default=None, ge=-1e9, le=1e9)
    depth_km: float = Field(default=0.0, ge=0, le=800)
    mechanism: Mechanism = "unspecified"

    @model_validator(mode="after")
    def _has_one_position(self) -> Self:
        given = {axis for axis in ("lon", "lat", "x", "y") if getattr(self, axis) is not None}
        if given not in ({"lon", "lat"}, {"x", "y"}):
            raise InputError("An epicentre needs both lon and lat, or both x and y on a plane.")
        return self


class UniformShaking(Value):
    """The same peak ground acceleration at every link, with no scatter.

    Pipes respond to peak ground velocity and bridges to SA(1.0). The two ratios are assumptions.
    """

    pga_g: float = Field(ge=0, le=10)
    pgv_cm_s_per_g: float = Field(default=100.0, gt=0, le=1000)
    sa1_per_pga: float = Field(default=1.0, gt=0, le=10)


def axes(geographic: bool) -> tuple[str, str]:
    return ("lon", "lat") if geographic else ("x", "y")


def epicentre(earthquake: Earthquake, geographic: bool) -> tuple[float, float]:
    """The earthquake's position, which must be in the network's kind of coordinates."""
    east, north = (getattr(earthquake, axis) for axis in axes(geographic))
    if east is None:
        surface = "the globe" if geographic else "a plane"
        raise InputError(
            f"This network is on {surface}, so the epicentre needs {' and '.join(axes(geographic))}"
            f", not {' and '.join(axes(not geographic))}."
        )
    return east, north


def parse_earthquake(text: str, geographic: bool) -> Earthquake:
    """From "LON,LAT,MAGNITUDE" (X,Y on a plane), which ",DEPTH" and ",MECHANISM" may follow."""
    fields, parts = (*axes(geographic), "magnitude", "depth_km", "mechanism"), text.split(",")
    if not 3 <= len(parts) <= len(fields):
        form = ",".join(fields[:3]).upper()
        raise InputError(f"The earthquake {text!r} should be {form} or {form},DEPTH.")
    values: dict[str, Any] = dict(zip(fields, map(str.strip, parts), strict=False))
    try:
        return Earthquake(**values)
    except InputError as error:
        raise InputError(f"In the earthquake {text!r}, {error}") from None


def mechanism_of_rake(rake_deg: float) -> Mechanism:
    """BSSA14's classes."""
    if not 30 < abs(rake_deg) < 150:
        return "strike-slip"
    return "reverse" if rake_deg > 0 else "normal"
