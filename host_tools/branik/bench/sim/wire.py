"""What the bench and a node say to each other: a time and a list of events.

A message is its length, the time, and a record for each event. A CAN frame is all in its record, since
frames are most of the talk and MicroPython reads JSON slowly. Any other event follows its record as JSON.
"""

import json
import struct

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    Event = list[Any]

_HEAD, _HEAD_BYTES = "<qI", 12  # the time, and the length of the records
_FRAME, _FRAME_BYTES = "<BqBHBB8s", 22  # its mark, time, bus, identifier, outcome, length and data
_OTHER, _OTHER_BYTES = "<BI", 5  # its mark, and the length of its text
_pack, _unpack = struct.pack, struct.unpack_from


def message(time_us: int, events: "list[Any]") -> bytes:
    records = []
    for event in events:
        if event[1] == "frame":
            data = event[4]
            records.append(_pack(_FRAME, 1, event[0], event[2], event[3], event[5], len(data), data))
        else:
            text = json.dumps(event).encode()
            records.append(_pack(_OTHER, 0, len(text)) + text)
    body = b"".join(records)
    return _pack(_HEAD, time_us, len(body)) + body


def receive(read: "Callable[[int], bytes]") -> "tuple[int, list[Event]]":
    """Raises EOFError if the other side has gone."""
    head = read(_HEAD_BYTES)
    if len(head) < _HEAD_BYTES:
        raise EOFError
    time_us, size = _unpack(_HEAD, head)
    events: list[Event] = []
    body = read(size) if size else b""
    if len(body) < size:
        raise EOFError
    at = 0
    while at < size:
        if body[at]:
            _, frame_us, bus, can_id, outcome, count, data = _unpack(_FRAME, body, at)
            events.append([frame_us, "frame", bus, can_id, data if count == 8 else data[:count], outcome])
            at += _FRAME_BYTES
        else:
            start = at + _OTHER_BYTES
            at = start + _unpack(_OTHER, body, at)[1]
            events.append(json.loads(body[start:at]))
    return time_us, events
