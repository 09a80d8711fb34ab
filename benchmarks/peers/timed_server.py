"""The dashboard, noting when it gets a click, works on the answer, and has sent the map."""

import json
import os
import time
from collections.abc import Callable
from typing import Any

from streamlit.runtime.app_session import AppSession

from quakereach.cli import main
from quakereach.dashboard import answer, mapview

LOG_VARIABLE = "QUAKEREACH_BENCHMARK_LOG"


def _note_calls(owner: object, name: str, step: str) -> None:
    original: Callable[..., Any] = getattr(owner, name)

    def noted(*args: Any, **kwargs: Any) -> Any:
        started_s = time.time()  # The browser reads the same clock.
        outcome = original(*args, **kwargs)
        line = json.dumps([step, started_s, time.time()])
        with open(os.environ[LOG_VARIABLE], "a", encoding="utf-8") as log:
            print(line, file=log)
        return outcome

    setattr(owner, name, noted)


if __name__ == "__main__":
    _note_calls(AppSession, "request_rerun", "received")
    _note_calls(answer, "current_answer", "solved")
    _note_calls(mapview, "show_map", "sent")
    main()
