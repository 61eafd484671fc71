"""Half dependence: this system's wire of the three to the block, which holds one relay in its signals.

A fault opens both systems' wires, so a short that masks one contact still leaves the other. To find such a
short, each system opens its wire for one cycle now and then, far too briefly for the relay, and sees it die.
"""

from micropython import const

from crossing import causes
from vital.alarms import Watch

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from vital.alarms import Alarms

# Unlike on A and B, since a test that falls on the partner's cannot find a short between their two wires.
_TEST_MS = (1000, 1140)
_SHORTED_STRIKES = const(2)
_DEAD_STRIKES = const(5)


class BlockLine:
    def __init__(self, role: int, alarms: "Alarms") -> None:
        self.feeds = False
        self._test_ms = _TEST_MS[role]
        self._fed_ms = 0
        self._shorted = Watch(alarms, causes.BLOCK_LINE_SHORTED, _SHORTED_STRIKES)
        self._dead = Watch(alarms, causes.BLOCK_LINE_DEAD, _DEAD_STRIKES)

    def watch(self, wire_is_live: bool) -> None:
        """With the output still as `feeds`."""
        if self.feeds:
            self._dead.see(not wire_is_live)
            self._shorted.repeat()
        else:
            self._shorted.see(wire_is_live)

    def step(self, healthy: bool, elapsed_ms: int) -> None:
        self._fed_ms = self._fed_ms + elapsed_ms if self.feeds else 0
        self.feeds = healthy and self._fed_ms < self._test_ms
