"""The firmware's faults and disturbances, with their causes and remedies. The host reads them only here."""

from dataclasses import dataclass
from functools import cache, partial

from branik import firmware_modules


@dataclass(frozen=True)
class Cause:
    code: int
    name: str
    is_fault: bool  # or else a disturbance
    detail: str  # what its detail counts, such as "head"; "" if it has none
    cause: str
    remedy: str

    @property
    def kind(self) -> str:
        return "fault" if self.is_fault else "disturbance"


@cache
def all_causes() -> dict[int, Cause]:
    """By code, in rising order."""
    for module in ("detection.causes", "crossing.causes"):
        firmware_modules.load(module)
    defined = firmware_modules.load("vital.causes").CAUSES
    return {
        code: Cause(code, name.decode(), is_fault, detail.decode(), cause.decode(), remedy.decode())
        for code, (name, is_fault, detail, cause, remedy) in sorted(defined.items())
    }


def causes_table(is_fault: bool) -> str:
    from branik.reference import table

    rows = (
        (code, f"`{one.name}`", one.detail, one.cause, one.remedy)
        for code, one in all_causes().items()
        if one.is_fault == is_fault
    )
    return table(("code", "name", "names the", "cause", "remedy"), rows)


faults_table = partial(causes_table, True)
disturbances_table = partial(causes_table, False)


def cause_name(code: int) -> str:
    """Newer firmware may have codes that this host does not know."""
    cause = all_causes().get(code)
    return cause.name if cause else f"code_{code}"
