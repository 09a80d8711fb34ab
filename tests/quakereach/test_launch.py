import subprocess
import sys


def test_the_server_can_listen_without_the_slow_imports():
    script = (
        "import sys, quakereach.cli, quakereach.dashboard.starting, streamlit.web.cli;"
        "print(*{'numpy', 'pandas', 'reliability_core'} & sys.modules.keys())"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == ""
