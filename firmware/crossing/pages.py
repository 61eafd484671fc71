"""What the systems tell each other besides the vote: every section's count, and typed commands."""

from micropython import const

from crossing import events
from crossing.keys import COMMANDS
from crossing.messages import COMMAND_PAGE, FIRST_AT, PAGE_AT, PAGE_MASK, SECOND_AT, SECTION_MASK
from detection.causes import SECTIONS_DIFFER

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from crossing.commands import Commands
    from vital.alarms import Alarms
    from vital.comparison import Comparison

_REPEATS = const(4)


class Pages:
    def __init__(
        self, sections: int, comparison: "Comparison", commands: "Commands", alarms: "Alarms"
    ) -> None:
        self._sections = sections
        self._comparison = comparison
        self._commands = commands
        self._alarms = alarms
        self._next_section = 0
        self._command_page = 0
        self._repeats = 0
        self._serial = 0
        self._heard_serial = -1

    def next_page(self) -> int:
        if self._repeats:
            self._repeats -= 1
            return self._command_page
        first = self._next_section
        values = self._comparison.own
        page = first >> 1 << PAGE_AT | values[first] << FIRST_AT
        if first + 1 < self._sections:
            page |= values[first + 1] << SECOND_AT
        self._next_section = first + 2 if first + 2 < self._sections else 0
        return page

    def hear(self, page: int) -> None:
        number = page >> PAGE_AT & PAGE_MASK
        first = page >> FIRST_AT & SECTION_MASK
        second = page >> SECOND_AT & SECTION_MASK
        if number != COMMAND_PAGE:
            self._compare(2 * number, first)
            self._compare(2 * number + 1, second)
        elif second != self._heard_serial and first & 15 < len(COMMANDS):
            self._heard_serial = second
            self._commands.carry_out(first & 15, first >> 4 & 31, events.PARTNER)

    def forget_partner(self) -> None:
        """It may restart, and number its commands afresh."""
        self._heard_serial = -1
        self._repeats = 0

    def is_passing_on(self) -> bool:
        return self._repeats > 0

    def pass_on(self, command: int, selected: int) -> None:
        self._serial = self._serial + 1 & SECTION_MASK
        self._command_page = (
            COMMAND_PAGE << PAGE_AT | (command | selected << 4) << FIRST_AT | self._serial << SECOND_AT
        )
        self._repeats = _REPEATS

    def _compare(self, section: int, heard: int) -> None:
        if section < self._sections and self._comparison.disagrees(section, heard):
            self._alarms.report(SECTIONS_DIFFER, section)
