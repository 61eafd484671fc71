"""The panel's fields in the pair's CAN messages."""

from vital import messages

VOTE = messages.VOTE.extended()
LINKED = VOTE.flag("linked")
COMMAND_AT, COMMAND_MASK = VOTE.number("command", 9)  # as it would go to the crossing
BUTTONS_AT, BUTTONS_MASK = VOTE.number("buttons", 13)

# The signals' contacts as this system reads them, in two halves.
PAGE = messages.PAGE.extended()
HALF_AT, _ = PAGE.number("page", 1)
CONTACTS_AT, _ = PAGE.number("contacts", 24)
