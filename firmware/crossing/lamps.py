"""Judges the stop lamps by their currents. Lamp 2n is signal n's left-hand one, and 2n + 1 its right."""

from micropython import const

from crossing import causes

TYPE_CHECKING = False
if TYPE_CHECKING:
    from crossing.flasher import Flasher
    from vital.alarms import Alarms
    from vital.image import Table

# Readings in a row. At 30 to 120 flashes a minute that finds a lit lamp's failure within 1.4 s.
_STRIKES = const(4)
_SETTLING_MS = const(120)  # after the warning starts or ends, for the partner to follow


class Lamps:
    def __init__(self, table: "Table", own_side: int, alarms: "Alarms") -> None:
        count = self._count = len(table["lamp_channels"])
        self.readings = [0] * count
        self.lit_readings = [0] * count  # the latest of each while it should be lit
        self.proved = False  # in this warning, every signal has shown a good lamp
        self.test_is_due = False
        self._alarms = alarms
        self.own_side = own_side
        self._limits: list[int] = table["lamp_lit"]
        self._least, self._greatest = self._limits
        self._dark_below: int = table["lamp_dark"]
        self._test_ms: int = table["lamp_test_ms"]
        self._since_test_ms = 0
        self._warning = False
        self._steady_ms = 0
        self._proved_signals = 0
        # For each lamp, when it should be lit and then when it should be dark.
        self._strikes = bytearray(2 * count)
        self._causes = bytearray(2 * count)
        self._struck = 0  # a bit for each of those with any strike

    def step(self, warning: bool, flasher: "Flasher", partner_runs: bool, elapsed_ms: int) -> None:
        """`readings` are this cycle's; `warning` and the flasher are still as the lamps were set."""
        if warning != self._warning:
            self._warning = warning
            self._steady_ms = self._proved_signals = 0
            self.proved = False
        if self._steady_ms < _SETTLING_MS:
            self._steady_ms += elapsed_ms
        if self._since_test_ms < self._test_ms:
            self._since_test_ms += elapsed_ms
        steady = self._steady_ms >= _SETTLING_MS
        self.test_is_due = steady and not warning and self._since_test_ms >= self._test_ms
        if warning and not self.proved:
            self._prove()
        if steady and (flasher.is_settled or not warning):
            self._judge(flasher.side if warning else -1, partner_runs)
        if self._struck:
            self._report()

    def limits(self, lamp: int) -> "list[int]":
        return self._limits

    def judge_test(self) -> None:
        """`readings` of our own lamps were taken in a pulse too short to see. A doubtful test is repeated."""
        passed = True
        for lamp in range(self.own_side, self._count, 2):
            passed &= self._judge_lit(lamp)
        if passed:
            self._since_test_ms = 0
        self.test_is_due = False

    def _prove(self) -> None:
        for lamp in range(self._count):
            if self._least <= self.readings[lamp] <= self._greatest:
                self._proved_signals |= 1 << (lamp >> 1)
        self.proved = self._proved_signals == (1 << (self._count >> 1)) - 1

    def _judge(self, lit_side: int, partner_runs: bool) -> None:
        lamp = 0
        for reading in self.readings:
            side = lamp & 1
            if not partner_runs and side != self.own_side:
                # Its lamps keep no time with ours, and its loss is a fault already.
                self._pass(2 * lamp)
                self._pass(2 * lamp + 1)
            elif side == lit_side:
                self._judge_lit(lamp)
            elif reading >= self._dark_below:
                self._strike(2 * lamp + 1, causes.LAMP_STUCK_ON)
            elif self._struck:
                self._pass(2 * lamp + 1)
            lamp += 1

    def _judge_lit(self, lamp: int) -> bool:
        reading = self.lit_readings[lamp] = self.readings[lamp]
        if self._least <= reading <= self._greatest:
            if self._struck:
                self._pass(2 * lamp)
            return True
        self._strike(2 * lamp, causes.LAMP_DARK if reading < self._least else causes.LAMP_OVERLOADED)
        return False

    def _strike(self, check: int, cause: int) -> None:
        self._strikes[check] = min(self._strikes[check] + 1, _STRIKES)
        self._causes[check] = cause
        self._struck |= 1 << check

    def _pass(self, check: int) -> None:
        self._strikes[check] = 0
        self._struck &= ~(1 << check)

    def _report(self) -> None:
        for check in range(2 * self._count):
            if self._strikes[check] == _STRIKES:
                self._alarms.report(self._causes[check], check >> 1)
