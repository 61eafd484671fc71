"""The words and pages on the line between a crossing (end 0) and a panel or an interlocking (end 1).

A field of 8 bits has one for each approach. A zero is always the safe thing to say.
"""

from vital.messages import VITAL, Message

CROSSING_END = 0
STATION_END = 1

ORDER = Message("order", 0, VITAL)
# The approach's signal is proved at stop, so a train that strikes in may wait there with the road open.
AT_STOP_AT, _ = ORDER.number("at_stop", 8)
# A route is set, or the block is ready to clear: the signal wants its release.
ASKS_AT, _ = ORDER.number("asks", 8)
OCCUPIED_AT, _ = ORDER.number("occupied", 8)  # the block's contact, which pauses the automatic switch-off
CONTACTS_AGREE = ORDER.flag("contacts_agree")  # a signal says both stop and proceed, or neither
HOLDS_ONLY = ORDER.flag("holds_only")  # a failed panel's routes keep the road, and ask no release
ROUTES_CLOSE = ORDER.flag("routes_close")  # from an interlocking, which holds the road by asking

# Acts once, when it appears. The numbers are `crossing.keys`' plus one.
COMMAND = Message("command", 0, VITAL)
COMMAND_AT, COMMAND_MASK = COMMAND.number("command", 4)
SELECTED_AT, SELECTED_MASK = COMMAND.number("selected", 5)
OFFERED = 0b11_1010_0011  # of those: switch on and off, arm, block, unblock, basic state
PROLONG = 10

REPORT = Message("report", 0, VITAL)
HEALTHY = REPORT.flag("healthy")
DISTURBED = REPORT.flag("disturbed")
RESET_ALLOWED = REPORT.flag("reset_allowed")
PLANT_AT = 3  # the next nine flags each have a lamp of their own
WARNING = REPORT.flag("warning")  # the road signals are on
BARRIERS_UP = REPORT.flag("barriers_up")  # to an interlocking: the road is not yet closed and fully warned
BARRIERS_DOWN = REPORT.flag("barriers_down")
PROLONGED = REPORT.flag("prolonged")
SWITCHED_ON = REPORT.flag("switched_on")
DOOR_OPEN = REPORT.flag("door_open")
BATTERY_LOW = REPORT.flag("battery_low")
MAINS_LOST = REPORT.flag("mains_lost")
CHARGER_LOST = REPORT.flag("charger_lost")
RELEASED_AT, _ = REPORT.number("released", 8)  # only ever in answer to `asks`
BLOCKED_AT, _ = REPORT.number("blocked", 8)
NEWS_AT, NEWS_MASK = REPORT.number("news", 2)  # steps with each new fault or disturbance

SECTIONS = Message("sections", 0, VITAL)
OCCUPIED_SECTIONS_AT, SECTIONS_MASK = SECTIONS.number("occupied", 12)  # or anything else but clear
DISTURBED_SECTIONS_AT, _ = SECTIONS.number("disturbed", 12)
