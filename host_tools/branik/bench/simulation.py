"""Simulated time: runs any number of Picos in turn, and whatever else is due between them."""

import heapq
from collections.abc import Callable
from itertools import count
from operator import attrgetter

from branik.bench.node import NEVER_US, Node

_WAKE_US = attrgetter("wake_us")


class Simulation:
    def __init__(self, lookahead_us: int) -> None:
        """Nodes within `lookahead_us` of each other run together; every wire is as slow as this."""
        self.now_us = 0
        self.spoke_us = 0  # a node that runs ahead may have said something later than `now_us`
        self.lookahead_us = lookahead_us
        self.exceptions: list[str] = []
        self.nodes: dict[Node, Callable[[Node], None]] = {}  # each with what takes its events
        self._agenda: list[tuple[int, int, Callable[[], None]]] = []
        self._order = count()

    def at(self, time_us: int, action: Callable[[], None]) -> None:
        heapq.heappush(self._agenda, (time_us, next(self._order), action))

    def next_us(self) -> int:
        wake_us = min(map(_WAKE_US, self.nodes), default=NEVER_US)
        return min(wake_us, self._agenda[0][0]) if self._agenda else wake_us

    def step(self) -> None:
        """Does the next thing that is due."""
        nodes = sorted(self.nodes, key=_WAKE_US)
        due_us = nodes[0].wake_us if nodes else NEVER_US
        if self._agenda and self._agenda[0][0] <= due_us:
            due_us, _, action = heapq.heappop(self._agenda)
            self.now_us = max(self.now_us, due_us)
            action()
            return
        self.now_us = max(self.now_us, due_us)
        lookahead_us = self.lookahead_us
        running = (
            [node for node in nodes if node.wake_us < due_us + lookahead_us] if lookahead_us else nodes[:1]
        )
        free_until_us = nodes[1].wake_us if len(nodes) > 1 else due_us
        if self._agenda:
            free_until_us = min(free_until_us, self._agenda[0][0])
        for node in running:
            node.resume(free_until_us)
        for node in running:
            self.nodes[node](node)

    def kill(self) -> None:
        """Safe from another thread."""
        for node in list(self.nodes):
            node.kill()

    def close(self) -> None:
        while self.nodes:
            self.nodes.popitem()[0].stop()
