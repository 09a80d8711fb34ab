"""`quakereach run`: one map's numbers, without a browser."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from quakereach.cli import report, shaking
from quakereach.cli.shaking import given
from reliability_core import InputError, SolverSettings, build_problem, load_network
from reliability_core.formats.files import check_writable, write_all
from reliability_core.formats.probabilities import links_csv, read_link_probabilities, sinks_csv
from reliability_core.hazard.registry import MODELS
from reliability_core.network.bundled import BUNDLED
from reliability_core.pipeline import with_probabilities
from reliability_core.solvers.registry import SOLVERS, check_solver

Number = float | None
Text = str | None


def run(
    network: Annotated[str, Argument(help=f"{', '.join(BUNDLED)}, or a folder of tables.")],
    lon: Annotated[Number, Option(help="Longitude of the epicentre.")] = None,
    lat: Annotated[Number, Option(help="Latitude of the epicentre.")] = None,
    x: Annotated[Number, Option(help="The epicentre on a plane, in km.")] = None,
    y: Annotated[Number, Option(help="The epicentre on a plane, in km.")] = None,
    magnitude: Annotated[Number, Option(help="Moment magnitude.")] = None,
    depth: Annotated[Number, Option(help="In km. Default 0.")] = None,
    mechanism: Annotated[Text, Option(help="strike-slip, normal or reverse.")] = None,
    aftershock: Annotated[
        list[str] | None, Option(metavar="LON,LAT,MAGNITUDE[,DEPTH]", help="Repeatable.")
    ] = None,
    scenario: Annotated[Text, Option(help="A preset's name, or a scenario file.")] = None,
    pga: Annotated[Number, Option(help="Uniform shaking, in g.")] = None,
    pgv_per_pga: Annotated[Number, Option(help="With --pga, in cm/s per g. Default 100.")] = None,
    sa1_per_pga: Annotated[Number, Option(help="With --pga. Default 1.")] = None,
    edge_probabilities: Annotated[
        Path | None, Option(help="A table of edge,failure_probability, in place of shaking.")
    ] = None,
    model: Annotated[Text, Option(help=f"{', '.join(MODELS)}. Default: by location.")] = None,
    vs30: Annotated[Number, Option(help="In m/s. Default 760.")] = None,
    fragility: Annotated[Text, Option(help="One class for every link, such as HWB5.")] = None,
    damage_state: Annotated[
        Text, Option(help="What closes a bridge: slight, moderate, extensive (default), complete.")
    ] = None,
    pipe_failure: Annotated[Text, Option(help="break (default), or repair for leaks too.")] = None,
    criterion: Annotated[Text, Option(help="connected, or detour:FACTOR.")] = None,
    one_way: Annotated[
        bool | None, Option("--one-way", help="Point two-way links away from the sources.")
    ] = None,
    dependence: Annotated[Text, Option(help="independent.")] = None,
    solver: Annotated[Text, Option(help=f"{', '.join(SOLVERS)}. Default auto.")] = None,
    precision: Annotated[Number, Option(help="Relative. Default 0.05.")] = None,
    time_limit: Annotated[Number, Option(help="In seconds. Default 30.")] = None,
    seed: Annotated[int | None, Option(help="Default 0.")] = None,
    out: Annotated[Path | None, Option(help="A .csv file for the sinks.")] = None,
    edges_out: Annotated[Path | None, Option(help="A .csv file for the links.")] = None,
) -> None:
    """Work out each place's probability of being cut off."""
    settings = SolverSettings(
        **given(solver=solver, precision=precision, time_limit_s=time_limit, seed=seed)
    )
    check_solver(settings.solver)
    _check_outputs(given(out=out, edges_out=edges_out), network)
    loaded = load_network(network)

    earthquake = given(
        lon=lon, lat=lat, x=x, y=y, magnitude=magnitude, depth_km=depth, mechanism=mechanism
    )
    shaking.check_one_kind(
        {
            "An earthquake (--magnitude, --depth or an epicentre)": bool(earthquake),
            "--scenario": scenario is not None,
            "--pga": pga is not None,
            "--edge-probabilities": edge_probabilities is not None,
        }
    )
    chosen = shaking.base_scenario(earthquake, scenario, pga)
    chosen = shaking.with_aftershocks(chosen, aftershock or [], loaded.geographic)
    chosen = shaking.with_ratios(chosen, given(pgv_cm_s_per_g=pgv_per_pga, sa1_per_pga=sa1_per_pga))
    chosen = chosen.replace(
        **given(model=model, vs30_m_s=vs30, fragility=fragility, damage_state=damage_state),
        **given(pipe_failure=pipe_failure, criterion=criterion, one_way=one_way),
        **given(dependence=dependence),
    )
    if edge_probabilities:
        probability, warnings = read_link_probabilities(edge_probabilities, loaded)
        problem = with_probabilities(loaded, chosen, probability, warnings=warnings)
    else:
        problem = build_problem(loaded, chosen)

    result = report.solve_with_progress(problem, settings)
    tables = ((out, sinks_csv(result)), (edges_out, links_csv(problem)))
    write_all({path: text for path, text in tables if path})
    if not out:
        report.print_sinks(result)
    report.print_notes(problem, chosen, settings, result)


def _check_outputs(paths: dict[str, Path], network: str) -> None:
    own_tables = {Path(network, f"{name}.csv").resolve() for name in ("nodes", "edges", "states")}
    for name, path in paths.items():
        option = f"--{name.replace('_', '-')}"
        if path.suffix.lower() != ".csv":
            raise InputError(f"{option} is {path}, but only CSV can be written. End it in .csv.")
        if path.resolve() in own_tables:
            raise InputError(f"{option} would overwrite the network's {path.name}. Rename it.")
        check_writable(path)
    if len({path.resolve() for path in paths.values()}) < len(paths):
        raise InputError("--out and --edges-out name the same file. Give two names.")
