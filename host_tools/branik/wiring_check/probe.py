"""The wiring check's hands and eyes: the rig's lines, and the consoles' reports by line name."""

from collections.abc import Iterator
from contextlib import contextmanager

from branik import usb, wiring
from branik.bench.hardware import RESTART_S
from branik.bench.plan import Step
from branik.bench.rig_client import protocol
from branik.bench.session import Session
from branik.console_client import Row
from branik.errors import UserError
from branik.wiring_check.findings import Finding, Report

_SETTLE_S = 0.06  # three cycles
_LEAD_S = 0.02
_LINK_S = 3


class Stopped(Exception):
    """A wire is so wrong that the check cannot go on."""


class Probe:
    def __init__(self, session: Session) -> None:
        self.session, self.site = session, session.site
        self.report = Report()
        rig = wiring.rig()
        heads = {name: protocol.HEADS + bit for name, bit in rig.lines("heads").items()}
        self.lines: dict[str, int] = rig.lines("outputs") | heads
        self.senses = rig.lines("inputs")
        self._heads = set(heads)

    def take_over(self, booms: bool) -> None:
        self.session.rig.take_over(self.site if booms else None)
        self.session.wires.lines.clear()  # the new trace starts with every line that is on
        self.session.run_for(_SETTLE_S)

    @contextmanager
    def holding(self, name: str) -> Iterator[None]:
        """One line is on. It goes off before the next is looked at."""
        self.session.run_until(self._plan(name, True))
        self.session.run_for(_SETTLE_S)
        try:
            yield
        except UserError as error:
            self.session.run_for(_LEAD_S)  # fails in its turn if the trouble is the bench's
            hint = f"with it on, a system stops. Is it on a power_off or hang pin? ({error})"
            self.report.findings.append(Finding("fault", (name,), hint))
            raise Stopped from None
        off_s = self._plan(name, False)
        if name not in self._heads:
            self.session.run_until(off_s)
            self.session.run_for(_LEAD_S)
        self.report.checked.add(name)

    def close_the_road(self) -> None:
        """By a typed command, which needs no wire."""
        # It is refused until the link is up, and a system may have only just started.
        self.session.wait_for(lambda: any(row["working"] for row in self.ask("A", "link")), _LINK_S)
        self.session.run_for(_SETTLE_S)
        self.session.console("A").do("switch_on")
        self.session.run_for(_SETTLE_S)

    def ask(self, system: str, command: str) -> list[Row]:
        return self.session.console(system).ask(command)

    def ask_after_restart(self, system: str, command: str) -> list[Row]:
        return usb.keep_trying(
            lambda: self.ask(system, command), 0 if self.session.bench.waits_for_host else RESTART_S
        )

    def chain(self, system: str, chain: str) -> set[str]:
        """The lines of a system's "inputs" or "outputs" that are on."""
        word = sum(row["bits"] << 8 * row["chip"] for row in self.ask(system, chain))
        return {name for name, bit in wiring.controller().lines(chain).items() if word >> bit & 1}

    def sensed(self) -> set[str]:
        """The rig's inputs that are on."""
        return {name for name, bit in self.senses.items() if self.session.wires.lines[bit]}

    def named(self, prefix: str) -> list[str]:
        return [name for name in self.lines if name.startswith(prefix + ".")]

    def _plan(self, name: str, level: bool) -> float:
        """When it happens. Only a head's line has to reach the rig ahead of time."""
        session = self.session
        at_s = session.soonest_s() if name in self._heads else session.now_s + _LEAD_S
        session.add([Step(at_s, self.lines[name], level)])
        return at_s
