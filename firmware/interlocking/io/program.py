"""The interlocking's program: joins the board's wires and serial lines to the deciding code."""

from micropython import const

from crossing_line.messages import ROUTES_CLOSE
from interlocking.station import NO_VOTE, Station

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from vital.io.system import System
    from vital.line import Line


class Program:
    def __init__(self, system: "System", lines: "list[Line]") -> None:
        """`lines` lead to each neighbour, and then to the level crossing if there is one."""
        table = system.image.site
        chain = system.board.chain
        self.system = system
        self.station = Station(
            table, system.role, system.board.random_bits(24), system.alarms, system.journal
        )
        self.vote = 0
        self.next_page = self.station.next_page
        self._lines = lines
        self._inputs = [chain.inputs(first, count) for first, count in table["input_words"]]
        self._outputs = [chain.outputs(first, count) for first, count in table["output_words"]]

    def step(self, elapsed_ms: int) -> None:
        station = self.station
        pair = self.system.pair
        lines = self._lines
        neighbours = len(station.blocks)
        if self.system.chain_is_whole:  # or else it is a fault, and what was read would latch false failures
            for word in range(len(self._inputs)):
                station.inputs[word] = self._inputs[word].get()
        for number in range(len(lines)):
            line = lines[number]
            line.receive(elapsed_ms)
            heard = line.link.vote if line.link.up else 0
            if number < neighbours:
                station.neighbours[number] = heard
            else:
                station.crossing = heard

        station.step(
            pair.vote_health(), pair.link.vote if pair.link.up else NO_VOTE, pair.link.page, elapsed_ms
        )
        self.vote = station.vote
        for word in range(len(self._outputs)):
            self._outputs[word].set(station.outputs[word])
        for number in range(len(lines)):
            word = station.blocks[number].word if number < neighbours else station.road.order | ROUTES_CLOSE
            lines[number].send(word, 0)

    def use_spare_time(self) -> None:
        """A train changes more than the one record a cycle that the platform writes."""
        self.system.journal.flush()
