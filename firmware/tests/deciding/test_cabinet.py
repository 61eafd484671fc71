"""Supplies, door, boom lamps and heaters. Each check must fail four times in a row."""

import datetime

import pytest

from crossing import causes
from crossing.cabinet import Heaters, Load, Power
from doubles import Reports

LOAD = {"channel": 0, "limits": [100, 200]}
LEAST, ON_BELOW, OFF_AT, GREATEST = THERMOSTAT = [60, 640, 680, 1860]


def fourth_report(reports, check):
    for _ in range(3):
        check()
    assert not reports.take()
    check()
    return {cause for cause, _ in reports.take()}


def power(**contacts):
    reports = Reports()
    own = Power({"channel": 0, "battery_low": 2500}, reports)
    vars(own).update(contacts)
    return own, reports


def heaters(days=(), thermostat=()):
    reports = Reports()
    return Heaters(
        LOAD | {"thermometer_channel": 1, "days": days, "thermostat": thermostat}, reports
    ), reports


def is_on(own, switch=False, day=0, temperature=0):
    own.step(switch, day, temperature)
    return own.is_on


@pytest.mark.parametrize(
    ("contacts", "expected"),
    [
        ({"mains": True, "charger": True, "door_shut": True}, set()),
        ({"mains": True, "door_shut": True}, {causes.CHARGER_LOST}),
        ({"mains": True, "charger": True}, {causes.DOOR_OPEN}),
        ({"door_shut": True}, {causes.MAINS_LOST}),  # and the charger is not blamed for it
    ],
)
def test_mains_charger_and_door_are_watched(contacts, expected):
    own, reports = power(**contacts)
    assert fourth_report(reports, lambda: own.step(2500)) == expected


def test_a_low_battery_must_recover_by_2_percent():
    own, reports = power(mains=True, charger=True, door_shut=True)
    assert own.battery == 0
    assert fourth_report(reports, lambda: own.step(2499)) == {causes.BATTERY_LOW}
    own.step(2549)
    assert reports.take()
    own.step(2550)
    assert (reports.take(), own.battery) == (set(), 2550)


@pytest.mark.parametrize(("current", "fails"), [(99, True), (100, False), (200, False), (201, True)])
def test_a_loads_current_has_limits(current, fails):
    reports = Reports()
    own = Load(LOAD, reports, causes.BOOM_LAMPS_FAILED)
    assert own.current == 0
    assert fourth_report(reports, lambda: own.judge(current)) == (
        {causes.BOOM_LAMPS_FAILED} if fails else set()
    )
    assert own.current == current


def test_heaters_run_by_the_switch():
    own, _ = heaters()
    assert [own.is_on, own.temperature, is_on(own), is_on(own, True), is_on(own)] == [
        False,
        0,
        False,
        True,
        False,
    ]


def test_heaters_run_between_the_thermostats_two_temperatures_as_they_did_before():
    own, _ = heaters(thermostat=THERMOSTAT)
    readings = [ON_BELOW, ON_BELOW - 1, OFF_AT - 1, OFF_AT, OFF_AT - 1]
    assert [is_on(own, temperature=reading) for reading in readings] == [False, True, True, False, False]
    assert own.temperature == OFF_AT - 1


@pytest.mark.parametrize(
    ("reading", "fails"), [(LEAST - 1, True), (LEAST, False), (GREATEST, False), (GREATEST + 1, True)]
)
def test_a_thermometer_beyond_its_range_is_reported_and_leaves_them_on(reading, fails):
    own, reports = heaters(thermostat=THERMOSTAT)
    reported = fourth_report(reports, lambda: own.step(False, 0, reading))
    assert reported == ({causes.THERMOMETER_FAILED} if fails else set())
    assert own.is_on == (reading != GREATEST)


@pytest.mark.parametrize(
    ("first", "last"), [((11, 1), (3, 31)), ((2, 29), (2, 29)), ((3, 1), (12, 31)), ((1, 1), (2, 28))]
)
def test_heaters_run_from_the_first_date_to_the_last_in_every_kind_of_year(first, last):
    own, _ = heaters(days=[datetime.date(2000, *date).timetuple().tm_yday - 1 for date in (first, last)])
    epoch = datetime.date(1970, 1, 1)
    for day in range((datetime.date(2095, 1, 1) - epoch).days, (datetime.date(2100, 1, 1) - epoch).days):
        date = epoch + datetime.timedelta(day)
        since, until = first <= (date.month, date.day), (date.month, date.day) <= last
        assert is_on(own, day=day) == (since and until if first <= last else since or until), date
    assert is_on(own, day=0)  # the clock is not set
