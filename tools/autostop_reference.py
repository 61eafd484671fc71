"""The generated tables of the autostop's pages."""

from branik.apps.application import load_any_scenario
from branik.apps.autostop import faults, judge, loop
from branik.apps.autostop.board import board
from branik.apps.autostop.scenario import Scenario
from branik.apps.autostop.site import Vehicle, load_vehicle
from branik.base import applications
from tools.reference import key_tables, table


def vehicle_keys() -> str:
    return "\n\n".join(key_tables(Vehicle))


def scenario_keys() -> str:
    """The rows that a crossing's scenario has too are described there."""
    return "\n\n".join(
        key_tables(
            Scenario,
            leaves_out=("expect", "crossing.fault", "crossing.command", "station.fault", "station.command"),
        )
    )


def regimes() -> str:
    rows = (
        (
            n,
            own.trains,
            *(f"{x:g}" for x in (own.top_kmh, own.check_after_s, own.limit_1000_kmh, own.limit_500_kmh)),
        )
        for n, own in enumerate(load_vehicle().regime, 1)
    )
    return table(
        ("regime", "trains", "up to km/h", "1000 Hz: after s", "limit km/h", "500 Hz: limit km/h"), rows
    )


def channels() -> str:
    multiplexer = board().multiplexer
    names = {channel: f"`{name}`" for name, channel in multiplexer.channels.items()}
    names |= {channel: f"{millivolts} mV" for channel, millivolts in multiplexer.references_mv().items()}
    return (
        "Multiplexer: "
        + ", ".join(f"I{channel} {names.get(channel, 'ground')}" for channel in range(16))
        + "."
    )


def fault_kinds() -> str:
    def targets(kind: str) -> str:
        names = faults.targets(kind)
        return ", ".join(f"`{name}`" for name in names[:3]) + ", …" * (len(names) > 3)

    within = {name: f"{limit_s:g} s" for name, limit_s in faults.BRAKES_WITHIN_S.items()}
    rows = (
        (f"`{name}`", targets(name), kind.meaning, within.get(name, ""))
        for name, kind in faults.OWN_FAULTS.items()
    )
    return table(("kind", "target", "meaning", "must brake within"), rows)


def judge_rules() -> str:
    return table(
        ("rule", "a run fails when"), ((f"`{r}`", words) for r, words in (judge.RULES | loop.RULES).items())
    )


def bundled_scenarios() -> str:
    names = applications.bundled_scenarios("autostop")
    rows = ((f"`{name}`", load_any_scenario(name)[1].description) for name in names)
    return table(("name", "shows"), rows)
