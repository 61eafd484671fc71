"""Detection's faults and disturbances: codes 16 to 31."""

from vital.causes import disturbance, fault

HEAD_OPEN = fault(
    16,
    b"head_open",
    b"head",
    b"A head's current is below both of its bands.",
    b"Check that head's loop and supply for a break.",
)
HEAD_SHORT = fault(
    17,
    b"head_short",
    b"head",
    b"A head's current is above both of its bands.",
    b"Check that head's loop for a short circuit.",
)
HEAD_BETWEEN = fault(
    18,
    b"head_between",
    b"head",
    b"A head's current stays between its two bands.",
    b"Measure the loop, and compare it with the site's levels.",
)
SAMPLER_STOPPED = fault(
    19,
    b"sampler_stopped",
    b"",
    b"Samples do not arrive at their rate.",
    b"Restart the system; if it recurs, replace the Pico.",
)
SAMPLES_LOST = fault(
    20,
    b"samples_lost",
    b"",
    b"Samples or edges came faster than the cycle took them.",
    b"Look for a long cycle in the statistics, or a chattering head.",
)
REFERENCE_WRONG = fault(
    21,
    b"reference_wrong",
    b"reference",
    b"A reference voltage in the scan reads wrong.",
    b"Check the dividers, the multiplexers' address lines and the ADC input.",
)
SECTION_DISTURBED = disturbance(
    22,
    b"section_disturbed",
    b"section",
    b"A section's axle count cannot be trusted.",
    b"Mend any faulty head, see that the section is clear, and reset it.",
)
SECTIONS_DIFFER = fault(
    23,
    b"sections_differ",
    b"section",
    b"The two systems disagree about a section.",
    b"Compare both systems' head currents, then reset the section.",
)
