"""`quakereach run`: one map's numbers, without a browser."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from quakereach.cli import options, report, shaking
from quakereach.cli.options import Number, Text
from quakereach.cli.shaking import given
from quakereach.cli.usgs import reported_shaking
from reliability_core import InputError, SolverSettings, load_network
from reliability_core.exposure import Exposure
from reliability_core.formats.files import check_writable, write_all
from reliability_core.formats.probabilities import links_csv, read_link_probabilities, sinks_csv
from reliability_core.formats.reports import read_reports, with_reports
from reliability_core.pipeline import problem_of
from reliability_core.solvers.registry import SOLVERS, check_solver


def run(
    network: Annotated[str, Argument(help=options.NETWORK_HELP)],
    lon: Annotated[Number, Option(help="Longitude of the epicentre.")] = None,
    lat: Annotated[Number, Option(help="Latitude of the epicentre.")] = None,
    x: Annotated[Number, Option(help="The epicentre on a plane, in km.")] = None,
    y: Annotated[Number, Option(help="The epicentre on a plane, in km.")] = None,
    magnitude: Annotated[Number, Option(help="Moment magnitude.")] = None,
    depth: Annotated[Number, Option(help="In km. Default 0.")] = None,
    mechanism: Annotated[Text, Option(help="strike-slip, normal or reverse.")] = None,
    strike: Annotated[Number, Option(help="With --dip: a fault plane, in degrees.")] = None,
    dip: Annotated[Number, Option(help="With --strike.")] = None,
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
    event: Annotated[Text, Option(help="A USGS id, or a QuakeML or GeoJSON file.")] = None,
    shakemap: Annotated[Path | None, Option(help="A grid.xml: plain, zipped or gzipped.")] = None,
    uncertainty: Annotated[Path | None, Option(help="With --shakemap: uncertainty.xml.")] = None,
    rupture: Annotated[Path | None, Option(help="A rupture.json or a fault text file.")] = None,
    reports: Annotated[Path | None, Option(help="Field reports: a table of edge,status.")] = None,
    model: options.Model = None,
    vs30: options.Vs30 = None,
    fragility: options.Fragility = None,
    damage_state: options.DamageState = None,
    pipe_failure: options.PipeFailure = None,
    criterion: options.Criterion = None,
    one_way: Annotated[
        bool | None, Option("--one-way", help="Point two-way links away from the sources.")
    ] = None,
    dependence: options.Dependence = None,
    solver: Annotated[Text, Option(help=f"{', '.join(SOLVERS)}. Default auto.")] = None,
    precision: options.Precision = None,
    time_limit: options.TimeLimit = None,
    absolute_error: Annotated[Number, Option(help="A sink is also done within this.")] = None,
    seed: options.Seed = None,
    out: Annotated[Path | None, Option(help="A .csv file for the sinks.")] = None,
    edges_out: Annotated[Path | None, Option(help="A .csv file for the links.")] = None,
) -> None:
    """Work out each place's probability of being cut off."""
    settings = SolverSettings(
        **given(solver=solver, precision=precision, time_limit_s=time_limit, seed=seed),
        **given(absolute_error=absolute_error),
    )
    check_solver(settings.solver)
    _check_outputs(given(out=out, edges_out=edges_out), network)
    loaded = load_network(network)

    earthquake = given(
        lon=lon, lat=lat, x=x, y=y, magnitude=magnitude, depth_km=depth, mechanism=mechanism
    ) | given(strike_deg=strike, dip_deg=dip)
    usgs_files = list(given(shakemap=shakemap, uncertainty=uncertainty, rupture=rupture).values())
    from_usgs = event is not None or bool(usgs_files)
    shaking.check_one_kind(
        {
            "An earthquake (--magnitude, --depth or an epicentre)": bool(earthquake),
            "--scenario": scenario is not None,
            "--event, --shakemap or --rupture": from_usgs,
            "--pga": pga is not None,
            "--edge-probabilities": edge_probabilities is not None,
        }
    )
    chosen = shaking.base_scenario(earthquake, scenario, pga)
    grid = None
    warnings: list[str] = []
    if from_usgs:
        main, grid, note, warnings = reported_shaking(event, usgs_files, needs_grid=bool(shakemap))
        chosen = chosen.replace(earthquakes=[main])
    chosen = shaking.with_aftershocks(chosen, aftershock or [], loaded.geographic)
    chosen = shaking.with_ratios(chosen, given(pgv_cm_s_per_g=pgv_per_pga, sa1_per_pga=sa1_per_pga))
    chosen = chosen.replace(
        **given(model=model, vs30_m_s=vs30, fragility=fragility, damage_state=damage_state),
        **given(pipe_failure=pipe_failure, criterion=criterion, one_way=one_way),
        **given(dependence=dependence),
    )
    if reports:
        seen, about_reports = read_reports(reports, loaded)
        chosen, warnings = with_reports(chosen, seen), [*warnings, *about_reports]
    probabilities = None
    if edge_probabilities:
        table, about_table = read_link_probabilities(edge_probabilities, loaded)
        probabilities, warnings = tuple(table.tolist()), [*warnings, *about_table]
    exposure = Exposure(loaded, chosen, grid, probabilities)
    problem = problem_of(exposure)

    result = report.solve_with_progress(problem, settings)
    tables = ((out, sinks_csv(result)), (edges_out, links_csv(problem, exposure)))
    write_all({path: text for path, text in tables if path})
    if not out:
        report.print_sinks(result)
    if from_usgs:
        report.say(note)
    report.print_notes(problem, chosen, settings, result, warnings)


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
