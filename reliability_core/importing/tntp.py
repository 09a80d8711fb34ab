"""The link files of the Transportation Networks collection. Its node files are plain tables."""

import re

from reliability_core.errors import InputError
from reliability_core.formats.files import File, read_text
from reliability_core.formats.table import column_name
from reliability_core.importing.layers import Drawing, Layer, numbered_table

TNTP_MARK = re.compile(r"^\s*<(NUMBER OF \w+|END OF METADATA)>", re.IGNORECASE | re.MULTILINE)

_LINK_COLUMNS = ("from", "to", "capacity", "length", "free_flow_time")


def read_tntp(drawing: Drawing, file: File) -> None:
    text, warnings = read_text(file)
    drawing.warnings += warnings
    lines = [
        (line, words)
        for line, content in enumerate(text.splitlines(), 1)
        if (words := content.replace(";", " ").split()) and words[0][0] not in "<~"
    ]
    if not TNTP_MARK.search(text):
        _read_nodes(drawing, file, lines)
    elif not re.search("<NUMBER OF LINKS>", text, re.IGNORECASE):
        drawing.notes.append(f"{file} lists no links, and was not used.")
    else:
        stated = re.search(r"<NUMBER OF LINKS>\s*(\d{1,9})", text, re.IGNORECASE)
        if stated and int(stated[1]) != len(lines):
            drawing.warnings.append(f"{file} states {stated[1]} links, but holds {len(lines)}.")
        arcs = {tuple(words[:2]) for _, words in lines}
        links = [
            (line, dict(zip(_LINK_COLUMNS, words, strict=False), directed=not_paired))
            for line, words in lines
            for not_paired in [tuple(words[1::-1]) not in arcs]
        ]
        drawing.layers.append(Layer(numbered_table(file.name, links), paired=True))
        drawing.notes.append("TNTP states no unit of length, so links have their drawn lengths.")


def _read_nodes(drawing: Drawing, file: File, lines: list[tuple[int, list[str]]]) -> None:
    columns = ["node", "x", "y"]
    if lines and not lines[0][1][0].isdigit():
        columns = ["node", *map(column_name, lines.pop(0)[1][1:])]
    if "volume" in columns:
        drawing.notes.append(f"{file} holds traffic flows, and was not used.")
        return
    if short := [line for line, words in lines if len(words) < 3]:
        raise InputError(f"line {short[0]} needs a node and its two coordinates.")
    nodes = [(line, dict(zip(columns, words, strict=False))) for line, words in lines]
    drawing.layers.append(Layer(numbered_table(file.name, nodes)))
