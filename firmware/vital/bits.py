"""Sets held as bits."""


def lowest_bit(bits: int) -> int:
    """The number of the lowest bit that is set. There must be one."""
    number = 0
    while not bits >> number & 1:
        number += 1
    return number
