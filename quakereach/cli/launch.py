"""Start the dashboard's server."""

import os
import socket
from pathlib import Path
from threading import Thread

from quakereach.settings import NETWORKS_VARIABLE, network_folders
from reliability_core import InputError, load_network
from reliability_core.solvers.warm_up import warm_up

_PACKAGE = Path(__file__).resolve().parents[1]
_SITE = _PACKAGE / "site" if (_PACKAGE / "site").is_dir() else _PACKAGE.parent


def launch(address: str, port: int | None, *, open_browser: bool, folders: list[Path]) -> None:
    from streamlit.web import cli  # Slow to import, and `quakereach run` does without it.

    from quakereach.dashboard import job

    folders = [folder.resolve() for folder in (*folders, *network_folders())]
    for folder in folders:
        load_network(folder)
    os.environ[NETWORKS_VARIABLE] = os.pathsep.join(map(str, folders))
    _check_can_listen(address, port or 0)

    options = [f"--server.address={address}"]
    options += [f"--server.port={port}"] if port else []
    options += [] if open_browser else ["--server.headless=true"]
    Thread(target=warm_up, daemon=True).start()
    try:
        cli.main(["run", str(_SITE / "app.py"), *options], prog_name="streamlit")
    finally:
        job.stop_all()


def _check_can_listen(address: str, port: int) -> None:
    family = socket.AF_INET6 if ":" in address else socket.AF_INET
    try:
        socket.create_server((address, port), family=family).close()
    except OSError as error:
        raise InputError(
            f"Cannot listen on {address}{f', port {port}' if port else ''}: {error.strerror}. "
            "Choose another --port or --address."
        ) from None
