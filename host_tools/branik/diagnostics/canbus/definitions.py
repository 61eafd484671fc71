"""The firmware's messages, by identifier, and how an application words its own."""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

from branik.base import firmware_modules, registry
from branik.base.registry import DEFAULT_APPLICATION
from branik.base.systems import ENDS
from branik.device import flashable
from branik.diagnostics.names import Names

platform = firmware_modules.load("vital.messages")
_ROUTINE = frozenset({"sequence", "echo", "safety_code", "age_ms", "serial", "whole_sequence"})


class Sent(NamedTuple):
    message: Any  # a vital.messages.Message
    role: int  # its place in ENDS

    @property
    def system(self) -> str:
        return ENDS[self.role]


@cache
def by_id(application: str = DEFAULT_APPLICATION) -> dict[int, Sent]:
    """The platform's messages, and the application's own or extended ones."""
    modules = (platform, firmware_modules.load(f"{application}.messages"))
    ends = len(ENDS) if flashable.named(application).most_systems == 3 else 2
    return {
        message.identifier(role): Sent(message, role)
        for module in modules
        for message in vars(module).values()
        if isinstance(message, platform.Message) and message.base_id
        for role in range(ends)
    }


BY_ID = by_id()


class Wording(NamedTuple):
    """An application's part of `branik can`. Without it, a frame is shown as its fields."""

    # Takes a message's name and its fields.
    in_words: Callable[[str, dict[str, Any], Names], str | None] = lambda message, signals, names: None
    routine: frozenset[str] = frozenset()
    events: frozenset[str] = frozenset()  # messages that are news even if they repeat the last


@cache
def wording(application: str) -> Wording:
    found: Wording = registry.load(application).can_wording()
    return found


def routine(application: str) -> frozenset[str]:
    """The fields that change in every cycle, or come round by themselves."""
    return _ROUTINE | wording(application).routine
