"""Counts bad readings in a row, for every lamp at once."""


class Strikes:
    def __init__(self, limit: int) -> None:
        self.runs = [0] * limit  # entry n has the lamps with more than n strikes
        self.out = 0  # those at the limit

    def count(self, judged: int, bad: int) -> int:
        """Lamps that are not judged keep their count. Gives those that have any strike."""
        runs = self.runs
        longer = bad = bad & judged
        if not bad and not runs[0] & judged:
            return runs[0]
        for index in range(len(runs)):
            before = runs[index]
            runs[index] = before & ~judged | longer
            longer = bad & before
        self.out = runs[-1]
        return runs[0]
