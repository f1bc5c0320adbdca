"""Finds the entries that a starting board needs however old they are, because of what they say about a hospital."""

import sqlite3
from collections import defaultdict

_Place = tuple[int, str | None, str | None]  # an entry's id, net and journal
_REOPENINGS = 64  # the latest of each hospital
_WORDS = """
SELECT id, net, hospital, journal, instr(entry, CAST('"closed":true' AS BLOB)) FROM entries
WHERE kind = 'reopened' OR (kind IN ('capacity', 'adopted') AND
    (instr(entry, CAST('"closed":true' AS BLOB)) OR instr(entry, CAST('"closed":false' AS BLOB))))
ORDER BY id
"""
_ON_THE_RADIO = """
SELECT id FROM entries WHERE hospital = ? AND journal = ? AND net IS NULL AND kind NOT IN ('selftest', 'diversion')
"""
_LATEST_ABOUT_ROOM = """
SELECT id, max(seq) FROM entries WHERE journal IS NOT NULL
AND kind IN ('capacity', 'beds', 'self_presented', 'totals', 'arrival', 'reopened') GROUP BY hospital, journal
"""


def lasting_ids(db: sqlite3.Connection) -> set[int]:
    """Each closing and reopening, with the net or the radio alerts that say whether it was real.

    Also each unit's latest event about its room, which orders have to name before the unit believes them.
    """
    closings: dict[str, list[_Place]] = defaultdict(list)
    reopenings: dict[str, list[_Place]] = defaultdict(list)
    for id, net, hospital, journal, closes in db.execute(_WORDS).fetchall():
        (closings if closes else reopenings)[hospital].append((id, net, journal))
    found = {row[0] for row in db.execute(_LATEST_ABOUT_ROOM)}
    nets, journals = set(), set()
    for hospital, closed in closings.items():
        for id, net, journal in closed + reopenings[hospital][-_REOPENINGS:]:
            found.add(id)
            if net:
                nets.add(net)
            elif journal:
                journals.add((hospital, journal))
    for net in nets:
        found.update(row[0] for row in db.execute("SELECT id FROM entries WHERE net = ?", (net,)))
    for place in journals:
        found.update(row[0] for row in db.execute(_ON_THE_RADIO, place))
    return found
