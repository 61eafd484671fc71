"""The routes in each cycle: what they hold, and when each lets its signal leave stop."""

from micropython import const

from interlocking import aspects, events, refusals
from interlocking.block_word import EXIT_SET, UNLIT
from interlocking.refusals import naming
from interlocking.route import CALLING_ON, PROCEED, STOPPED, TURNING, Route

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from interlocking.station import Station
    from vital.io.image import Table
    from vital.io.journal import Journal


class Routes:
    def __init__(self, station: "Station", table: "Table", journal: "Journal") -> None:
        self._sections = station.sections
        self._points = station.points
        self._signals = signals = station.signals
        blocks = station.blocks
        self._road = station.road
        self._journal = journal
        # Exits come first, so that an entry signal follows its exit signal within the cycle.
        self.each = [Route(number, table, signals.each, blocks) for number in range(len(table["routes"]))]
        entries = {route.from_line: route.signal for route in self.each}
        self._line_ends = [(block, entries[block]) for block in blocks]
        self.held = 0  # sections
        self.wishes = 0  # signals
        self.entries = 0  # lines from which an entry is set
        self.calls = self.shunt_calls = 0  # of the level crossing
        self.unseen_ms = 0  # the longest of any route
        self.waits = self.partner_waits = 0  # no clock frees a route that either system still waits on

    def step(self, healthy: bool, partner_wishes: int, elapsed_ms: int) -> None:
        self.held = self.wishes = self.entries = self.calls = self.shunt_calls = self.waits = (
            self.unseen_ms
        ) = 0
        straight = diverging = on_sight = 0
        for block, entry in self._line_ends:
            block.exit_set = 0
            block.unlit = 0 if entry.can_stop() else UNLIT
        for route in self.each:
            if not (route.state or route.recorded or route.rolling_ms):
                continue
            route.watch_rolling(self._sections.occupied, self._sections.changed, elapsed_ms)
            if route.rolling_ms:
                self.unseen_ms = max(self.unseen_ms, route.rolls_ms)
            if route.state and healthy:
                self._advance(route, elapsed_ms)
            if route.state == PROCEED or route.state == CALLING_ON:
                self._signal(route, healthy, partner_wishes)
            state = route.state
            if state:
                machines = self._hold(route)
                straight |= machines & ~route.diverging
                diverging |= machines & route.diverging
            if state == CALLING_ON:
                on_sight |= route.machines[0]
            if (record := route.stage() << 3 | state) != route.recorded:
                route.recorded = record
                self._journal.record(events.ROUTE, route.number, state, route.released, route.stands_short)
        self._points.hold(straight, diverging, on_sight)

    def refusal_of_call_on(self, route: Route) -> int:
        """Detection may have failed, but no point may move, stand open, or be known to lie the other way."""
        points = self._points
        machines = route.machines[0]
        wrong = points.lying_against(route.diverging) | points.wanted ^ route.diverging
        return (
            naming(refusals.MOVING, machines & points.moving)
            or naming(refusals.TRAILED, machines & points.trailed & ~points.clamped)
            or naming(refusals.UNDETECTED, machines & wrong)
            or naming(refusals.ADRIFT, machines & points.adrift & ~points.clamped)
            or naming(refusals.BARRED, route.barred_by & self._sections.barred & ~route.bars)
            or (route.to_line.refusal_of_direction() if route.to_line else 0)
            or (route.calls[0] & self._road.closing and refusals.ROAD_CLOSING)
        )

    def _advance(self, route: Route, elapsed_ms: int) -> None:
        sections = self._sections
        route.bars &= sections.barred
        if route.is_turning and route.to_line and not route.to_line.refusal_of_direction():
            route.is_turning = False
            if route.state == TURNING:
                route.enter(PROCEED)
        route.step(sections.occupied, sections.changed, self.partner_waits, elapsed_ms)
        self.waits |= route.waits()
        self.unseen_ms = max(self.unseen_ms, route.unseen_ms())

    def _hold(self, route: Route) -> int:
        """Gives its machines."""
        stage = route.stage()
        self.held |= route.sections[stage]
        self.calls |= route.calls[stage]
        if route.from_line:
            self.entries |= 1 << route.from_line.number
        elif not route.to_line:
            self.shunt_calls |= route.calls[stage]
        elif not route.is_turning:
            route.to_line.exit_set = EXIT_SET
        return route.machines[stage]

    def _signal(self, route: Route, healthy: bool, partner_wishes: int) -> None:
        """A signal leaves stop when both systems wish it. When either stops wishing, the route is spent."""
        signal = route.signal
        if route.state == CALLING_ON:
            aspect = aspects.STOP if self.refusal_of_call_on(route) else aspects.CALL_ON
        else:
            aspect = self._aspect(route) if self._is_proved(route) else aspects.STOP
        wish = 1 << signal.number if healthy and signal.best(aspect) > aspects.STOP else 0
        if wish & partner_wishes:
            signal.permitted = aspect
            route.shown = True
        elif route.shown:
            route.enter(STOPPED)
            return
        self.wishes |= wish

    def _is_proved(self, route: Route) -> bool:
        points = self._points
        sections = self._sections
        return not (
            route.clear & sections.occupied
            or route.barred_by & sections.barred & ~route.bars
            or route.machines[0] & (points.wanted ^ route.diverging | ~(points.proved & points.locked))
            or route.guards & ~self._signals.at_stop
            or route.calls[0] & ~self._road.released
        )

    def _aspect(self, route: Route) -> int:
        if route.ahead:
            if not route.ahead.can_stop():
                return aspects.STOP
            return aspects.ENTRY_ASPECTS[route.limited][route.ahead.meaning()]
        if route.from_line:  # to a buffer stop
            return aspects.ENTRY_ASPECTS[route.limited][aspects.MEANS_STOP]
        if not route.to_line:
            return aspects.ALLOWED
        if route.to_line.refusal_of_exit():
            return aspects.STOP
        return aspects.EXIT_LIMITED if route.limited else aspects.EXIT_CLEAR
