"""The `quakereach` command."""

import sys
from importlib.metadata import version
from pathlib import Path
from typing import Annotated

import typer

from quakereach.cli.launch import launch
from quakereach.cli.run import run
from quakereach.cli.small_worlds import small_worlds
from quakereach.cli.sweep import sweep
from quakereach.cli.watch import watch
from quakereach.memory import share_heap_between_threads
from reliability_core import InputError

app = typer.Typer(add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)
app.command()(run)
app.command()(sweep)
app.command()(watch)
app.command()(small_worlds)


@app.callback(invoke_without_command=True)
def dashboard(
    context: typer.Context,
    port: Annotated[
        int | None, typer.Option(min=1, max=65535, help="By default, the first free from 8501.")
    ] = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only serve the page.")] = False,
    address: Annotated[str, typer.Option(help="Where to listen. There is no login.")] = "127.0.0.1",
    network: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="PATH", help="Add a network's folder or file to the page. Repeatable."
        ),
    ] = None,
    show_version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """Seismic risk of lifeline networks. With no command, opens the dashboard."""
    if show_version:
        typer.echo(version("quakereach"))
    elif context.invoked_subcommand is None:
        share_heap_between_threads()
        launch(address, port, open_browser=not no_browser, folders=network or [])


def main() -> None:
    try:
        app(prog_name="quakereach")
    except InputError as error:
        typer.echo(f"Error: {error}", err=True)
        sys.exit(2)
