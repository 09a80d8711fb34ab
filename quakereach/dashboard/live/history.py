"""An event's earlier versions, and what the reader must know about the one shown."""

from quakereach.dashboard import state
from quakereach.dashboard.live import source
from quakereach.dashboard.widgets import bound, bullets, choice
from quakereach.live.ladder import RUNGS, Version
from quakereach.live.status import utc_text
from quakereach.sentences import counted


def history_tab(shown: Version) -> None:
    versions = source.store().versions(shown.event_key)[::-1]
    titles = {0: "The latest"} | {one.number: f"Version {one.number}" for one in versions[1:]}

    def choose(number: int) -> None:
        state.set_parameters(
            event=shown.situation.event.id, version=str(number) if number else None
        )

    choice("Show", titles, **bound("version", shown.number * (shown.number in titles), choose))
    bullets(
        f"Version {one.number}, {utc_text(one.received_s)}. "
        f"{RUNGS[one.situation.rung]}. {one.change}"
        for one in versions
    )


def newer_things(shown: Version) -> list[str]:
    store, warnings = source.store(), []
    latest = store.versions(shown.event_key)[-1]
    if latest.number != shown.number:
        warnings.append(f"This is an old version. The latest is {latest.number}: {latest.change}")
    later = [
        one.situation.event
        for one in store.latest(state.view().network, watched_only=True)
        if (one.situation.event.time_ms or 0) > (shown.situation.event.time_ms or 0)
        and not one.situation.withdrawn
    ]
    if later:
        warnings.append(
            f"Not on this map: {counted(len(later), 'later earthquake')}, the last being "
            f"{later[0].title}, {utc_text(later[0].time)}."
        )
    return warnings
