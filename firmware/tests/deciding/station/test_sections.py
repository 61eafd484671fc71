from doubles import KeepingJournal
from interlocking import events
from interlocking.sections import Sections


def clear_row():
    """A line, and then three sections in a row."""
    journal = KeepingJournal()
    journal.counters[events.KEPT_BARS] = 0b110010
    sections = Sections({"neighbours": [0, 0b0101, 0b1010, 0b0100]}, journal)
    assert (sections.occupied, sections.changed, sections.failed, sections.barred) == (15, 0, 0, 0b10)
    for occupied, changed in ((15, 0), (15, 0), (0, 15)):
        sections.step(15)
        assert (sections.occupied, sections.changed) == (occupied, changed)
    return sections, journal


def test_a_section_is_entered_for_one_cycle_and_each_change_is_journalled():
    sections, journal = clear_row()
    for clear, entered in ((0b1110, 0b01), (0b1110, 0), (0b1100, 0b10)):
        sections.step(clear)
        assert (sections.changed, sections.failed) == (entered, 0)
    assert journal.of(events.SECTIONS) == [(0, 0, 15), (0, 1, 1), (0, 3, 2)]


def test_a_section_that_no_vehicle_could_have_reached_has_failed_until_it_is_clear():
    sections, _ = clear_row()
    sections.step(0b0101)
    assert sections.failed == 0b1010
    for _ in range(3):
        sections.step(0b0111)
    assert sections.failed == 0b1000
