"""Each colour has one meaning, in every report. The live pages' live.css has the same ones, brighter."""

GREEN = "#1b7f4d"  # permits, or is healthy: road open, barrier up, proceed, protected
RED = "#c0262c"  # forbids, or has failed: road closed, stop, occupied, braking, a fault, a short warning
AMBER = "#e9ad21"  # between the two: moving, caution, a disturbance, an excused lapse
BLUE = "#1f5fa8"  # a movement or an action: a train, a key, an injected fault
VIOLET = "#8a3fa0"  # no valid state
GREY, PALE = "#77818c", "#c3cad2"  # at rest, or a plain wire
# These only tell the lines of a chart apart, so none of them may look like a verdict.
LINES = (BLUE, "#d46fb0", "#22282f", "#19a0c4", "#8c6239", GREY)
