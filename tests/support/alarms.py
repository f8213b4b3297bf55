"""A monitored plant with one pipe, whose speed the test sets hour by hour."""

from tests.support.live import Plant
from tests.support.minutes import PIPE, speed, two_meters
from tests.support.plants import document, tag, write_site

COLD_SPOT = {"condition": "cold_spot", "header": "H", "subject": "P"}


class PipePlant(Plant):
    TITLES = "time,S,U,PT\n"

    def __init__(self, folder, **keys):
        super().__init__(folder)
        self.write_site(**keys)
        self.write("a.csv", self.TITLES, 0)
        self.hour = 0

    def write_site(self, **keys):
        streams = two_meters(pressure=tag("PT", "MPaa"))
        source = {"kind": "files", "path": "in"}
        write_site(
            self.folder.parent, document(streams, segments=PIPE, timezone="Europe/Warsaw", source=source, **keys)
        )

    def row_at(self, hour, m_s):
        """No two hours are alike, so that no meter is taken for frozen."""
        wobble = 1 + hour % 2 * 1e-4
        return self.row(hour, [m_s / speed(1) * wobble] * 2 + [wobble])

    def run_at(self, *speeds):
        """Adds an hour at each speed, and polls when the last has ended."""
        rows = [self.row_at(hour, m_s) for hour, m_s in enumerate(speeds, self.hour)]
        self.hour += len(speeds)
        self.append("a.csv", "".join(rows), self.hour)
        self.poll(self.hour)

    def states(self, hour=None):
        asked = "" if hour is None else f"?hour={self.stamp(hour)}"
        return [item["state"] for item in self.get(f"/api/v1/overview{asked}").json()["attention"]]

    def alerts(self):
        """The conditions of the alarms that the shipped rules would pass on."""
        return [labels[0] for labels, shelved in self.metrics().get("steam_alarm_shelved", {}).items() if not shelved]

    def answer(self, action, **body):
        return self.post(f"/api/v1/alarms/{action}", {"operator": "Ada", "alarms": [COLD_SPOT]} | body)

    def shelve(self, hours):
        return self.answer("shelve", note="Traps checked", until=self.stamp(self.hour + hours))
