"""A viewer with no browser: it clicks the map over Streamlit's websocket, as a tab would."""

import json
import uuid
from typing import Any

from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.sync.client import ClientConnection

from benchmarks.map_tab import LINK, TIMEOUT_S


class SocketTab:
    def __init__(self, socket: ClientConnection, network: str) -> None:
        self.network, self._socket = network, socket
        self.scene: dict[str, Any] = {}
        self._link, self._map_id, self._page = LINK + network, "", ""
        self._run(BackMsg())

    def click(self, lon: float, lat: float) -> None:
        """Returns once the page has stopped running, which is when the solver has finished."""
        message, click = BackMsg(), {"id": uuid.uuid4().hex, "lon": lon, "lat": lat}
        widgets = message.rerun_script.widget_states.widgets
        widgets.add(id=self._map_id, json_value=json.dumps({"clicked": click}))
        self._run(message)
        if self.scene["answers"] != click["id"]:
            raise RuntimeError("The page did not answer the click.")

    def _run(self, request: BackMsg) -> None:
        request.rerun_script.query_string = self._link
        request.rerun_script.page_script_hash = self._page
        self._socket.send(request.SerializeToString())
        while True:
            message = ForwardMsg.FromString(self._socket.recv(TIMEOUT_S, decode=False))
            kind, element = message.WhichOneof("type"), message.delta.new_element
            if element.HasField("exception"):
                raise RuntimeError(f"The page failed: {element.exception.message}")
            if element.bidi_component.component_name == "quakereach_map":
                self._map_id = element.bidi_component.id
                self.scene = json.loads(element.bidi_component.bytes)
            elif kind == "navigation":
                self._page = message.navigation.page_script_hash
            elif kind == "page_info_changed":
                self._link = message.page_info_changed.query_string
            elif (
                kind == "script_finished"
                and message.script_finished == message.FINISHED_SUCCESSFULLY
            ):
                return
