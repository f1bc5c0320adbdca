import csv
import io
from datetime import datetime, timedelta

import pytest

from tests import libreoffice
from tests.libreoffice import TEXTS

FIRST_COLUMNS = (
    "net,real_or_test,number,entered_at,by,scene,unit,red,yellow,green,black,contaminated,needs,tags,eta_at,"
    "destination,proposed_to,reason,status,revision,heard,"
)


def exported(station, texts):
    """The net's id, and its transports, hospitals, timeline and tests."""
    api = station.api
    net = api.open(test=True, sectors=["central"])
    api(f"nets/{net}/hospitals/UCMC/capacity", {"red": 2, "yellow": 0, "green": 0})
    for text in texts:
        load = {"unit": text, "tags": text.split(), "needs": "=1+1;=2", "patients": {"red": 2}, "eta_min": 5}
        api(f"nets/{net}/transports", load | {"destination": "UCMC"})
    paths = [f"nets/{net}/{name}" for name in ("transports", "hospitals", "timeline")] + ["tests"]
    return net, [api.http.get(f"/api/{path}.csv").content for path in paths]


def parsed(file):
    return list(csv.DictReader(io.StringIO(file.decode("utf-8-sig"))))


@libreoffice.needed
@pytest.mark.parametrize("options", [libreoffice.PLAIN, libreoffice.EAGER])
def test_a_spreadsheet_keeps_text_as_text_and_takes_times_as_times(station, tmp_path, options):
    net, files = exported(station, TEXTS)
    tables = libreoffice.opened(tmp_path, files, options)
    assert sorted((row["tags"].strip(), row["unit"].strip(), row["red"]) for row in tables[0]) == sorted(
        (text, text, 2) for text in TEXTS
    )
    for table, column in zip(tables, ("eta_at", "capacity_at", "at", "at"), strict=True):
        row = next(row for row in table if row[column])
        local = datetime.fromisoformat(row[column]).replace(tzinfo=None, microsecond=0)
        assert (row["net"], row[f"{column}_libreoffice"], row["time_zone"]) == (net, local, "America/New_York")
        assert options == libreoffice.PLAIN or row[f"{column}_excel"] == local


def test_a_program_finds_the_first_releases_columns_and_values(station):
    usual = ["101", "101 102", "Medic 7", "A12", "E-12", "T100"]
    net, files = exported(station, [*usual, "007"])
    assert files[0].decode("utf-8-sig").startswith(FIRST_COLUMNS)
    rows = sorted(parsed(files[0]), key=lambda row: int(row["number"]))
    assert [row["tags"] for row in rows[:-1]] == usual and rows[-1]["tags"].split() == ["007"]
    assert {(row["net"], row["destination"]) for row in rows} == {(net, "UCMC")}
    assert datetime.fromisoformat(rows[0]["entered_at"]).utcoffset() in (timedelta(hours=-4), timedelta(hours=-5))


def test_the_review_names_its_time_zone(station):
    assert "time zone America/New_York" in station.api.http.get(f"/nets/{station.api.open()}/review").text
