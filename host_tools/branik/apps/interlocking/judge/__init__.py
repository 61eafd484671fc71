"""Judges a station from its layout, its wires and its trains: never from the table of routes."""

RULES = {
    "paths_meet": "Two signals or signalled trains, of one station or of two, have a section in common.",
    "point_moved": "A point or derailer is driven ahead of a proceed aspect or a signalled train, or in an "
    "occupied section without `force_point`.",
    "occupied": "A signal lets a move pass although its way, its overlap, or the line up to the next "
    "station's entry signal is occupied.",
    "points": "It does so over a point or derailer that is not detected, lies wrongly, or has its key free. "
    "Call-on may pass one that has lost its detection, but none that was last seen lying wrong, "
    "or left half way.",
    "flank": "It does so while a vehicle, or another signal's move, could run into the side of its way.",
    "line_block": "An exit signal does so while the neighbour may send a train, without a link to it, or "
    "towards an entry signal that is dark or false.",
    "crossing": "A signal does so over a road that is not closed and fully warned, or without a link to the "
    "crossing. Or the road is open before a signalled move has left its section, as one sets back over it, "
    "or while the operator has it closed. Call-on may pass a crossing that has failed or is not heard.",
    "barred": "Without a protected command, a signal or the neighbour lets a move into a barred section, or "
    "a point in one is driven.",
    "pair": "A signal does so, or a fault relay stays up, while a system is dead or cut off from the other.",
    "call_on": "Call-on outlasts its time.",
    "commanded": "A signal leaves stop without a new command, or stays clear after a command to stop "
    "or behind a shunting move.",
    "aspect": "An aspect promises more than the points and the next signal allow.",
    "magnet": "A magnet is laxer than its signal's aspect; or stricter, without a fault.",
    "motor": "A point's motor runs beyond its cut-off time.",
    "false_fault": "A fault relay drops without a fault in the pair, or a disturbance has no cause.",
    "needless_lock": "With nothing amiss, an entry still refuses other routes when its train has arrived and "
    "its overlap's time has run.",
    "expectation": "An `[[expect]]` row is not met, or a command's `refused` is wrong.",
}
