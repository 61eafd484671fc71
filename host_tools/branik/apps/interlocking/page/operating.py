"""Takes the page's orders, and passes the operator's on to the pair, which checks each one itself."""

import threading
from collections.abc import Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field, TypeAdapter

from branik.apps.interlocking.client import Operating
from branik.apps.interlocking.commands import COMMANDS, Order, numbers_of
from branik.apps.interlocking.page.consoles import Console
from branik.apps.interlocking.page.offers import effect
from branik.apps.interlocking.site import Station
from branik.base.errors import UserError
from branik.base.textfile import Table, Text, Whole
from branik.web.live.orders import read_order

if TYPE_CHECKING:
    from branik.apps.interlocking.page.playground import Playground

_MOST_SEATS = 1000


class _FromASeat(Table):
    """A seat is one browser tab: a name that others may see, a dot, and a secret."""

    seat: Text = Field(pattern=r"^[\w-]{8,64}\.[\w-]{16,64}$")
    serial: Whole = Field(gt=0)


class _LogIn(_FromASeat):
    order: Literal["log_in"]
    name: Text
    password: Text


class _Command(_FromASeat):
    order: Literal["command"]
    do: Text
    target: Text = ""
    step: Literal["order", "request", "confirm1", "confirm2"] = "order"
    password: Text = ""


class _ToTheBench(Table, extra="allow"):
    order: Literal["train", "lift", "turn", "inject", "mend", "work"]


_Order = _LogIn | _Command | _ToTheBench
_ORDERS: TypeAdapter[_Order] = TypeAdapter(Annotated[_Order, Field(discriminator="order")])


class Desk:
    def __init__(
        self, station: Station, consoles: Mapping[str, Console], playground: "Playground | None"
    ) -> None:
        self.operator = self._seat = ""
        self._station, self._consoles, self._playground = station, consoles, playground
        self._operating = Operating(station)
        self._serials: dict[str, int] = {}  # the last of each seat
        self._lock = threading.Lock()

    @property
    def seat_name(self) -> str:
        return self._seat.partition(".")[0]

    def obey(self, body: bytes) -> str:
        """Says what was done, or raises UserError."""
        order = read_order(_ORDERS, body)
        if isinstance(order, _ToTheBench):
            if not self._playground:
                raise UserError("This station is not simulated.")
            return self._playground.obey(body)
        with self._lock:
            if order.serial <= self._serials.get(order.seat, 0):
                raise UserError("Refused: that order has been given before. Give it anew.")
            self._serials[order.seat] = order.serial
            if len(self._serials) > _MOST_SEATS:
                del self._serials[next(seat for seat in self._serials if seat != self._seat)]
            return self._log_in(order) if isinstance(order, _LogIn) else self._command(order)

    def close(self) -> None:
        """The pair would go on taking the operator's orders from whoever opens its console next."""
        with self._lock, suppress(UserError):
            if self.operator:
                self._give(Order("order", self.operator, "log_out", ""), None)

    def _log_in(self, order: _LogIn) -> str:
        before, name = self.operator, order.name.strip()
        self._send(Order("order", name, "log_in", ""), order.password)
        self.operator, self._seat = name, order.seat
        if before not in ("", name):
            self._give(Order("order", before, "log_out", ""), None)
        return f"{name} is logged in."

    def _command(self, order: _Command) -> str:
        if order.seat != self._seat:
            raise UserError("Refused: nobody is logged in on this page. Log in first.")
        numbers_of(self._operating.numbers, order.do, order.target)
        if order.do == "log_in":
            raise UserError("Refused: log in with a name and a password.")
        password = order.password if order.step == "request" else None
        self._send(Order(order.step, self.operator, order.do, order.target), password)
        if order.do == "log_out":
            self.operator = self._seat = ""
        return {
            "request": "Requested, and counted. Read what it will do, then confirm twice.",
            "confirm1": "Confirmed once.",
        }.get(order.step, f"Done: {COMMANDS[order.do].effect.format(order.target)}.")

    def _send(self, order: Order, password: str | None) -> None:
        if password == "":  # it would count towards the pair's lock-out
            raise UserError("Not sent: give the password.")
        key = self._operating.key(order.operator, password) if password else None
        if why := self._give(order, key):
            raise UserError(f"Refused: {why}.")

    def _give(self, order: Order, key: list[int] | None) -> str:
        """Why the pair refuses, if it does."""
        reachable = (console for console in self._consoles.values() if not console.problem)
        console = min(reachable, key=lambda console: not console.picture(), default=None)
        if not console:
            raise UserError("Not sent: neither system answers.")
        return console.give(
            lambda to: to.send(order.step, order.operator, order.command, order.target, key)
        ).why

    def awaited(self, order: Order | None) -> dict[str, str] | None:
        """The step of a protected command that the pair waits for, and what it will do."""
        if order is None:
            return None
        return {
            "do": order.command,
            "target": order.target,
            "step": order.step,
            "operator": order.operator,
            "effect": effect(self._station, order.command, order.target),
        }
