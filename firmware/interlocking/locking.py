"""What the operator may do with a route: set it beside the others, take it back, or call a train on."""

from micropython import const

from interlocking import aspects, refusals
from interlocking.block_word import INWARD, REQUEST
from interlocking.refusals import naming
from interlocking.route import ARRIVED, CALLING_ON, CANCELLED, OPPOSED, PROCEED, RELEASING, STOPPED, TURNING

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from interlocking.route import Route
    from interlocking.signals import Signal
    from interlocking.station import Station


class Locking:
    def __init__(self, station: "Station") -> None:
        self._routes = station.routes
        self._sections = station.sections
        self._points = station.points

    def refusal_to_set(self, route: "Route", forced: bool, throws: bool) -> int:
        """A route whose signal shows stop can be set anew until a train has entered it."""
        if route.state and route.state != STOPPED and route.state < CANCELLED:
            return refusals.ALREADY_SET
        if route.passage.head:
            return refusals.ENTERED
        for other in self._routes.each:
            conflict = route.conflicts[other.number]
            is_head_on = conflict == OPPOSED and (other.is_on_sight or other.rolling_ms)
            if is_head_on or (conflict and other.state and _still_meet(route, other)):
                return refusals.CONFLICT | other.number << refusals.ELEMENT_AT
        points = self._points
        wrong = self._lying_wrong(route)
        to_throw = wrong & ~points.hand if throws else 0
        worked_in = (route.barred_by | points.sections_of(to_throw)) & self._sections.barred
        return (
            (0 if forced else naming(refusals.BARRED, worked_in))
            or _refusal_of_line(route, forced)
            or naming(refusals.LOCKED, wrong & points.held)
            or points.refusal_to_move(to_throw, self._sections.occupied, False)
            or naming(refusals.FAILED, to_throw & points.failed)
        )

    def set(self, route: "Route", forced: bool, throws: bool) -> None:
        line = route.to_line
        if line and route.turns_line and line.direction == INWARD:
            line.ask(REQUEST)
            route.is_turning = True
            route.enter(TURNING)
        else:
            # Forced on to a line that is not free, it serves a call-on and must not clear by itself later.
            route.enter(STOPPED if line and line.refusal_of_exit() else PROCEED)
        route.bars = self._sections.barred if forced else 0
        if throws:
            self._points.throw(self._lying_wrong(route) & ~self._points.hand, False)

    def refusal_to_cancel(self, route: "Route") -> int:
        if not route.state:
            return refusals.NOT_SET
        if route.may_hold_a_train(self._sections.occupied):
            return refusals.ENTERED
        if route.state == RELEASING or route.state == CANCELLED:
            return refusals.RELEASING
        if route.signal.kind == aspects.SHUNT or route.is_turning:
            return 0
        if self._is_approached(route):
            return refusals.APPROACHED
        return naming(refusals.TRAILED, route.machines[0] & self._points.trailed)

    def refusal_to_release(self, route: "Route") -> int:
        if not route.state:
            return refusals.NOT_SET
        is_timed = route.state == RELEASING or (route.state == ARRIVED and not route.stands_short)
        return refusals.RELEASING if is_timed else 0

    def marked_from(self, signal: "Signal") -> "Route | None":
        """The route that the signal can still lead into."""
        for route in self._routes.each:
            is_marked = PROCEED <= route.state <= CALLING_ON or route.state == TURNING
            if route.signal is signal and is_marked and not route.released:
                return route
        return None

    def refusal_to_call_on(self, route: "Route") -> int:
        if route.shown:
            return refusals.SIGNAL_CLEAR
        if route.signal.kind == aspects.SHUNT or route.signal.best(aspects.CALL_ON) != aspects.CALL_ON:
            return refusals.CANNOT_CALL_ON
        if not self._sections.occupied & route.path[0]:
            return refusals.NO_TRAIN
        return self._routes.refusal_of_call_on(route)

    def _lying_wrong(self, route: "Route") -> int:
        return route.machines[0] & (self._points.wanted ^ route.diverging)

    def _is_approached(self, route: "Route") -> int:
        """A driver may have seen its signal, or one that announces it."""
        occupied = self._sections.occupied
        for sections, machines, diverging in route.approaches:
            if occupied & sections and not machines & self._points.lying_against(diverging):
                return True
        if route.from_line:
            return route.from_line.is_approached()
        for other in self._routes.each:
            leads_to_it = other.state and other.ahead is route.signal
            if leads_to_it and (other.may_hold_a_train(occupied) or self._is_approached(other)):
                return True
        return False


def _refusal_of_line(route: "Route", forced: bool) -> int:
    line = route.to_line
    if not line:
        return 0
    if route.turns_line and line.direction == INWARD:
        return line.refusal_to_ask(REQUEST)
    return line.refusal_of_direction() if forced else line.refusal_of_exit()


def _still_meet(route: "Route", other: "Route") -> int:
    """A conflict of the table ends once the other's train has released all that the two share."""
    stage = other.stage()
    if not stage:
        return True
    flanks = route.guards >> other.signal.number | other.guards >> route.signal.number
    return (
        (flanks & 1 and other.state != ARRIVED)
        or route.sections[0] & other.sections[stage]
        or route.machines[0] & other.machines[stage] & (route.diverging ^ other.diverging)
    )
