"""The interlocking's fields in the pair's CAN messages."""

from vital import messages

VOTE = messages.VOTE.extended()
WISHES_AT, WISHES_MASK = VOTE.number("wishes", 18)  # the signals that this system would not hold at stop
LINKS_AT, LINKS_MASK = VOTE.number("links", 2)  # the lines whose neighbour it hears
FLASH = VOTE.flag("flash")
# The latest of the partner's orders that this system has judged, and whether it carried it out.
ANSWERED_AT, TICKET_MASK = VOTE.number("answered", 3)
AGREED = VOTE.flag("agreed")

PAGE = messages.PAGE.extended()
_, DATA_MASK = PAGE.number("data", 24)
PAGE_AT, _ = PAGE.number("page", 5)
# The lower pages are the words of `pages.py`.
PROOF_PAGE = 30
ORDER_PAGE = 31  # the order, and above it its ticket
