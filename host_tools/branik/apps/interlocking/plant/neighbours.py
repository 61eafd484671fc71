"""Models of what is at the far end of a station's links: the next station, and a level crossing."""

from collections import deque
from types import SimpleNamespace
from typing import Protocol

from branik.apps.interlocking.bare import Journal
from branik.apps.interlocking.elements import SIGN, Line
from branik.apps.interlocking.plant.field import Field
from branik.apps.interlocking.plant.trains import Working
from branik.base import firmware_modules
from branik.base.units import ms

_word = firmware_modules.load("interlocking.block_word")
_road = firmware_modules.load("crossing_line.messages")

_LINE, _HOME = 1, 2  # the neighbour's two sections that its block looks at
_ANSWER_MS = 400
_SETTLE_MS = 400  # from setting its exit until the train leaves, in which a refusal can still come
CLOSING_MS = 1500


class FarEnd(Protocol):
    def step(self, heard: int | None, elapsed_ms: int) -> int:
        """Takes the station's word, which is None without a link, and gives its own."""


def direction_in(word: int) -> str:
    return "outward" if word & _word.OUTWARD else "inward" if word & _word.INWARD else "none"


class Neighbour:
    """The firmware's own block, and an operator who agrees to all that the block allows."""

    def __init__(self, field: Field, line: Line) -> None:
        self.waiting: deque[Working] = deque()
        self._field, self._line = field, line
        self._sections = SimpleNamespace(occupied=0, barred=0)
        table = {"blocks": [(_LINE, _HOME, 0)], "direction_ms": ms(field.station.times.direction_s)}
        self._block = firmware_modules.load("interlocking.block").Block(0, table, self._sections, Journal())
        self._asked_ms = self._exit_ms = 0
        self._was_taken = False
        self._at_rest: tuple[object, ...] = ()

    def take_direction(self) -> None:
        """While neither end has one."""
        self._block.reset()
        self._at_rest = ()

    def step(self, heard: int | None, elapsed_ms: int) -> int:
        block, field, name, heard = self._block, self._field, self._line.name, heard or 0
        is_taken = field.trace.now[f"section.{self._line.section}"] != "clear"
        is_sound = not field.has("neighbour_failed", name)
        was_taken, self._was_taken = self._was_taken, is_taken
        seen = (heard, is_taken, was_taken, is_sound, block.word)
        if seen == self._at_rest and not (self.waiting or block.exit_set):
            return int(block.word)
        is_arriving = was_taken and block.direction == _word.INWARD
        self._sections.occupied = is_taken * _LINE | is_arriving * _HOME
        block.step(is_sound, heard, 1, elapsed_ms)
        if block.direction and not block.refusal_to_reset():
            block.reset()
        self._answer(elapsed_ms)
        self._send_train(elapsed_ms)
        is_busy = (block.word | heard) & (_word.REQUEST | _word.EMERGENCY | _word.IRREGULAR)
        self._at_rest = () if is_busy else seen
        field.show(f"neighbour.{name}", "may send" if block.direction == _word.OUTWARD else "may not send")
        return int(block.word)

    def _answer(self, elapsed_ms: int) -> None:
        block = self._block
        is_asked = block.heard & (_word.REQUEST | _word.EMERGENCY)
        is_there = not self._field.has("neighbour_absent", self._line.name)
        self._asked_ms = self._asked_ms + elapsed_ms if is_asked and is_there else 0
        if self._asked_ms < _ANSWER_MS:
            return
        if block.heard & _word.EMERGENCY and not block.word & _word.EMERGENCY:
            # Once for each request, or the direction would go back and forth.
            if self._asked_ms - elapsed_ms < _ANSWER_MS and not block.refusal_to_ask(_word.EMERGENCY):
                block.ask(_word.EMERGENCY)
        elif block.direction == _word.OUTWARD and not block.refusal_to_grant():
            block.grant()

    def _send_train(self, elapsed_ms: int) -> None:
        block, field, section = self._block, self._field, self._line.section
        if not self.waiting or block.refusal_of_exit():
            block.exit_set = self._exit_ms = 0
            if self.waiting and not block.word & _word.REQUEST and not block.refusal_to_ask(_word.REQUEST):
                block.ask(_word.REQUEST)
            return
        block.exit_set = _word.EXIT_SET
        self._exit_ms += elapsed_ms
        if self._exit_ms >= _SETTLE_MS:
            field.show(f"sent.{self._line.name}", self.waiting[0].name)
            field.put_on(self.waiting.popleft(), section, SIGN[field.station.layout.inward(section)])


class ModelCrossing:
    """Closes the road for as long as a route asks or the link is lost, and then releases the signal."""

    def __init__(self, field: Field, name: str) -> None:
        self._field, self._name = field, name
        self._closing_ms = 0
        self._has_heard = False
        field.show(f"road.{name}", "open")

    def step(self, heard: int | None, elapsed_ms: int) -> int:
        field, asks = self._field, (heard or 0) >> _road.ASKS_AT & 0xFF
        has_failed = field.has("crossing_failed", self._name)
        if field.has("barrier_stuck", self._name):
            elapsed_ms = 0
        self._has_heard |= heard is not None
        must_close = asks or has_failed or (heard is None and self._has_heard)
        self._closing_ms = min(self._closing_ms + elapsed_ms, CLOSING_MS) if must_close else 0
        is_closed = self._closing_ms == CLOSING_MS
        state = "failed" if has_failed else "closed" if is_closed else "warning" if must_close else "open"
        field.show(f"road.{self._name}", state)
        report = 0 if has_failed else _road.HEALTHY | (asks << _road.RELEASED_AT if is_closed else 0)
        return int(report | (_road.WARNING if must_close else 0))
