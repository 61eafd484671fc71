"""Stand-ins that keep what the deciding code tells them."""

from collections import Counter


class Journal:
    def __init__(self):
        self.records = []
        self.counters = Counter()

    def record(self, kind, *fields):
        self.records.append((kind, *fields))

    def bump(self, counter):
        self.counters[counter] += 1

    def counter(self, number):
        return self.counters[number]

    def of(self, kind):
        return [record[1:] for record in self.records if record[0] == kind]


class Reports:
    """In place of `Alarms`."""

    def __init__(self):
        self._reported = set()

    def report(self, code, detail=0):
        self._reported.add((code, detail))

    def take(self):
        """The causes and details reported since the last call."""
        reported, self._reported = self._reported, set()
        return reported


def raised(alarms):
    """What real `Alarms` show: each cause with its detail."""
    return {code: alarms.details[code] for code in alarms.raised[: alarms.count]}


class KeepingJournal(Journal):
    """With counters that can be read, as the interlocking needs."""

    def counter(self, index):
        return self.counters[index]
