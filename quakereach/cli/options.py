"""The options that several commands share."""

from typing import Annotated

from typer import Option

from reliability_core import Network, Scenario
from reliability_core.exposure import Exposure
from reliability_core.hazard.earthquake import Earthquake, axes
from reliability_core.hazard.registry import MODELS
from reliability_core.network.bundled import BUNDLED
from reliability_core.pipeline import problem_of

Number = float | None
Text = str | None

NETWORK_HELP = f"{', '.join(BUNDLED)}, a folder of tables, a GIS file or a project."

Model = Annotated[Text, Option(help=f"{', '.join(MODELS)}. Default: by location.")]
Vs30 = Annotated[Number, Option(help="In m/s. Default 760.")]
Fragility = Annotated[Text, Option(help="One class for every link, such as HWB5.")]
DamageState = Annotated[
    Text, Option(help="What closes a bridge: slight, moderate, extensive (default), complete.")
]
PipeFailure = Annotated[Text, Option(help="break (default), or repair for leaks too.")]
Criterion = Annotated[Text, Option(help="connected, detour:FACTOR or flow:DEMAND.")]
Dependence = Annotated[Text, Option(help="independent, shared (default) or spatial.")]
Precision = Annotated[Number, Option(help="Relative. Default 0.05.")]
TimeLimit = Annotated[Number, Option(help="In seconds. Default 30.")]
Seed = Annotated[int | None, Option(help="Default 0.")]


def check_can_be_shaken(network: Network, models: Scenario) -> None:
    """Find a missing fragility class now, not when the earthquake comes."""
    position = dict(zip(axes(network.geographic), network.coordinates[0].tolist(), strict=True))
    trial = Earthquake.read(magnitude=6, **position)
    problem_of(Exposure(network, models.replace(earthquakes=[trial], uniform=None)))
