"""What the interlocking writes to the journal. The numbers are stored: never reuse or renumber one."""

ORDER = 32  # subject: 1 if the partner passed it on; a: the order, or -1 if unreadable; b: the verdict
SECTIONS = 33  # a: a bit for each occupied section; b: for each that changed
POINTS = 34  # a: a bit for each machine detected straight; b: diverging; c: for each that changed
ASPECT = 35  # subject: the signal; a: its aspect
ROUTE = 36  # subject: the route; a: its state; b: its sections released; c: its train stands short
BLOCK = 37  # subject: the line; a: the word that this end sends; b: 1 while a train is announced
FAILURES = 38  # subject: the cause's code; a: a bit for each element that has it

# One counter for each of `orders.COUNTED`.
FIRST_COUNTER = 8
# These three count nothing: they are what must outlast a power cut.
KEPT_BARS = 29
KEPT_TRAILED = 30
KEPT_ROUTES = 31  # see `promises.py`
