"""What overlapping nets look like through the API and on the wire, with the real board and broker."""

import contextlib

from tests.netcontrol.station import Sender, Station, write_settings
from tests.rig import Wire, until


def test_closed_silent_hospitals_and_ambulances_show_across_nets_and_a_restart(broker, tmp_path):
    def orders_have(hospital, field, holds):
        topic = f"control/to/{hospital}/orders"
        until(f"{topic} has its {field}", lambda: wire.on(topic) and holds(wire.on(topic)[-1][field]))

    settings = write_settings(tmp_path, [broker], "cincinnati")
    with contextlib.closing(Wire(broker, "cincinnati")) as wire:
        with Station(settings) as station:
            api = station.api
            first = api.open(hospitals=["UCMC", "CHRI"], primary=None)
            second = api.open(hospitals=["UCMC", "GSAM"], primary="None")
            Sender(wire, "UCMC").deliver("capacity", first, red=0, yellow=0, green=0, closed=True, closed_reason="Fire")
            load = {"unit": "Medic 7", "destination": "CHRI", "patients": {"red": 2}}
            transport = api(f"nets/{first}/transports", load)["id"]
            station.pass_time(121)
            assert api("board")["unanswered"] == {first: ["CHRI"], second: ["GSAM", "UCMC"]}
            api(f"nets/{first}/close", {})
        with Station(settings) as station:
            api = station.api
            board = api("board")
            assert (board["closed"], [net["id"] for net in board["late_victims"]]) == ({"UCMC": "Fire"}, [first])
            assert api.row(second, "UCMC")["closed"]
            orders_have("UCMC", "closure", lambda closure: closure and closure["closed"])
            orders_have("CHRI", "transports", lambda transports: [one["id"] for one in transports] == [transport])
            api("hospitals/UCMC/reopened", {"via": "phone"})
            api(f"nets/{first}/hospitals/CHRI/arrival", {"transport": transport})
            orders_have("UCMC", "closure", lambda closure: closure["closed"] is False)
            orders_have("CHRI", "finished", lambda finished: finished == {transport: "arrived"})
            assert (api("board")["closed"], api("board")["late_victims"]) == ({}, [])
