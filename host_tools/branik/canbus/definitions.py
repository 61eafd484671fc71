"""The firmware's messages, by identifier."""

from typing import Any, NamedTuple

from branik import firmware_modules
from branik.fault_kinds import SYSTEMS

platform = firmware_modules.load("vital.messages")
crossing = firmware_modules.load("crossing.messages")


class Sent(NamedTuple):
    message: Any  # a vital.messages.Message
    role: int

    @property
    def system(self) -> str:
        return SYSTEMS[self.role]


BY_ID = {
    message.base_id | role: Sent(message, role)
    for message in platform.MESSAGES
    for role in range(len(SYSTEMS))
}
