"""Why a system reports a fault or a disturbance, and what to do about it.

Codes are stored in journals: never reuse or renumber one. The platform has 1 to 15.
"""

# code -> name, is a fault, what the detail counts, cause, remedy
CAUSES: "dict[int, tuple[bytes, bool, bytes, bytes, bytes]]" = {}
CODES = 64


def fault(code: int, name: bytes, detail: bytes, cause: bytes, remedy: bytes) -> int:
    CAUSES[code] = (name, True, detail, cause, remedy)
    return code


def disturbance(code: int, name: bytes, detail: bytes, cause: bytes, remedy: bytes) -> int:
    CAUSES[code] = (name, False, detail, cause, remedy)
    return code


RESTART = fault(
    1,
    b"restart",
    b"reason",
    b"The system has started and knows nothing of the track.",
    b"See that the track is clear, reset the sections, then the faults.",
)
PARTNER_LOST = fault(
    2,
    b"partner_lost",
    b"",
    b"No fresh message from the other system on either bus.",
    b"Check its power and its console, then both CAN buses.",
)
SAME_ROLE = fault(
    3,
    b"same_role",
    b"",
    b"The other system claims this one's role.",
    b"Flash one board as A and the other as B.",
)
PARTNER_DIFFERS = fault(
    4,
    b"partner_differs",
    b"",
    b"The other system has another site or firmware.",
    b"Flash both from the same build.",
)
WRONG_STRAP = fault(
    5,
    b"wrong_strap",
    b"",
    b"The role strap does not match the image.",
    b"Strap the role pin to ground on A and to 3.3 V on B.",
)
OUTPUT_STUCK = fault(
    6,
    b"output_stuck",
    b"output",
    b"An output does not read back as it was set.",
    b"Check that output's 74HC595, its line and its read-back wire.",
)
INPUT_CHAIN = fault(
    7,
    b"input_chain",
    b"",
    b"The check bits at the end of the input chain are wrong.",
    b"Check the 74HC165 chain and its select line.",
)
GATE_DROPPED = fault(
    8,
    b"gate_dropped",
    b"",
    b"The output gate shut although the system is running.",
    b"Look for a long cycle in the statistics, then check the monostable.",
)
GATE_STUCK = fault(
    9,
    b"gate_stuck",
    b"",
    b"The output gate was open before the first life pulse.",
    b"Repair the monostable, then restart the system.",
)
BUS_LOST = disturbance(
    10,
    b"bus_lost",
    b"bus",
    b"One CAN bus carries no fresh messages.",
    b"Check its wires, terminators and both of its MCP2515.",
)
JOURNAL_FAILED = disturbance(
    11,
    b"journal_failed",
    b"",
    b"The FRAM is absent, faulty or holds another format.",
    b"Check the FRAM and its select line.",
)
