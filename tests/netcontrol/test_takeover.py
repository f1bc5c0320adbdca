"""Replacing a board under a running unit, with real Mosquitto and real processes, the first release's among them."""

import shutil
import subprocess
from contextlib import ExitStack
from pathlib import Path

import pytest

from netcontrol.provision import certificates, mosquitto
from tests.netcontrol.station import PASSWORD, Process, Station, netcontrol, sign_in, write_settings
from tests.rig import Mosquitto, free_port, until
from tests.simulator.programs import Program

FIRST_RELEASE = "2dd4d025a189859328753ee4df45abe9e148865e"
ROOT = Path(__file__).parents[2]
AMBULANCE = {"unit": "Medic 7", "patients": {"red": 2}, "destination": "UCMC", "eta_min": 12}


@pytest.fixture(scope="module")
def first_release(tmp_path_factory):
    """The environment in which the commands run that release."""
    folder, packages = tmp_path_factory.mktemp("release"), ("firmware", "netcontrol", "simulator")
    archive = subprocess.run(["git", "archive", FIRST_RELEASE, *packages], cwd=ROOT, capture_output=True)
    if archive.returncode:
        pytest.skip("this copy has no history to take the first release from")
    subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
    return {"PYTHONPATH": str(folder)}


class Site(ExitStack):
    def __init__(self, folder, broker):
        super().__init__()
        self.folder, self.broker = folder, broker

    def settings(self, name):
        (self.folder / name).mkdir()
        return write_settings(self.folder / name, [self.broker])

    def board(self, name, release=None):
        board = Process(self.settings(name), release)
        self.callback(board.kill)
        return board

    def unit(self, release):
        file = self.folder / "unit.toml"
        hospital = '[hospital]\nid = "UCMC"\nname = "University"\nregion = "cincinnati"\n'
        file.write_text(f'{hospital}[mqtt]\nbrokers = ["{self.broker.url}"]\n[storage]\ndir = "unit"\n')
        return self.enter_context(Program("unit", "--config", file, "--port", free_port(), env=release))


@pytest.fixture
def site(tmp_path, broker):
    with Site(tmp_path, broker) as site:
        yield site


@pytest.fixture(params=["first release", "this release"])
def unit(request, site):
    return site.unit(request.getfixturevalue("first_release") if request.param == "first release" else None)


def report(unit, api):
    net = api.open()
    unit.shows("alert")
    for button in ("ack", "red_up", "red_up", "send"):
        unit.post("press", button=button)
    unit.shows("received")
    return net


def hear(unit, api, net, /, **fields):
    """Sends an ambulance, which has to reach the unit and be heard."""
    id = api(f"nets/{net}/transports", AMBULANCE | fields)["id"]
    unit.shows("transport")

    def press():  # the first press may come too soon to count
        if unit.get("screen")["screen"] == "transport":
            unit.post("press", button="ack")
        return heard(api, net)[id]

    until("it is heard", press)
    return id


def heard(api, net):
    return {one["id"]: bool(one["heard"]) for one in api(f"nets/{net}")["transports"]}


def upsets(wire):
    """Each time that the unit began an alarm, ended a net or was given an ambulance."""
    return {one["seq"] for one in wire.on("unit/UCMC/event") if one["type"] in ("alert", "ended", "told")}


def test_a_replacement_disturbs_no_unit_and_gets_the_reports_back(site, unit, wire):
    old = site.board("old")
    net = report(unit, old.api)
    first, before = hear(unit, old.api, net), upsets(wire)
    old.kill()
    new = site.board("new")
    doubt = until("it is in doubt", lambda: new.api("board")["doubt"])
    assert [one["id"] for one in doubt["nets"] + doubt["transports"]] == [net, first]
    assert new.api.http.post("/api/nets", json={"nature": "Fire"}).status_code == 409
    assert new.api.http.get("/readyz").status_code == 503
    assert new.api.http.post("/api/take-over").is_success and new.api.http.get("/readyz").is_success
    until("the unit has sent its events again", lambda: new.api.row(net)["capacity"] and heard(new.api, net)[first])
    assert (new.api.row(net)["capacity"]["red"], new.api.row(net)["roll_call"]) == (2, "staff")
    assert upsets(wire) == before and not unit.get("screen")["sounding"]
    hear(unit, new.api, net, unit="Medic 8")


def test_after_the_files_are_put_back_a_new_ambulance_reaches_the_unit(site, unit):
    board = site.board("board")
    net, state = report(unit, board.api), site.folder / "board/state"
    board.kill(), shutil.copytree(state, site.folder / "snapshot"), board.start()
    lost = hear(unit, board.api, net)
    board.kill(), shutil.rmtree(state), shutil.copytree(site.folder / "snapshot", state), board.start()
    assert "put back" in until("it is in doubt", lambda: board.api("board")["doubt"])["why"]
    board.api("take-over", {})
    assert [lost, hear(unit, board.api, net, unit="Medic 8")] == list(heard(board.api, net))


def test_a_board_of_the_first_release_that_comes_back_is_put_right(site, unit, wire, first_release):
    old = site.board("old", first_release)
    finished = old.api.open(hospitals=["CHRI"])
    until("it is published", lambda: any(one["open"] for one in wire.on("control/nets")))
    old.kill()
    new = site.board("new")
    new.api("take-over", {"end": [finished]})
    net = report(unit, new.api)
    old.start()
    until("it is noticed", lambda: new.api("board")["notices"] and new.api("board")["other_board"])
    until("it is put right", lambda: [one["id"] for one in wire.on("control/nets")[-1]["open"]] == [net])
    old.kill()
    id = new.api(f"nets/{net}/transports", AMBULANCE)["id"]
    until("the unit believes the new board", lambda: wire.on("unit/UCMC/event", type="told", transport=id))
    assert len(wire.on("control/nets")) < 10 and wire.on("control/status")[-1]["online"]


def test_a_new_board_that_gives_an_old_unit_no_list_is_still_a_good_link_to_a_new_one(site, wire):
    wire.send("unit/CHRI/status", {"online": True}, retain=True).wait_for_publish()
    board, unit = site.board("board"), site.unit(None)
    until("Link OK", lambda: "Link OK" in " ".join(unit.get("screen")["text"]))
    assert not wire.on("control/nets") and report(unit, board.api)


def test_the_page_shows_what_was_found_and_one_button_takes_over(site, wire, browser):
    with Station(site.settings("old")) as old:
        live, over = old.api.open(), old.api.open(nature="Drill", test=True)
        old.api(f"nets/{live}/transports", AMBULANCE)
        netcontrol(settings := site.settings("new"), "user", "dispatch", "--role", "controller", typed=PASSWORD)
        with Station(settings) as new:
            page = sign_in(browser, new.url)
            for path in ("/", "/open", "/wall", "/history"):
                assert "IN DOUBT" in new.api.http.get(path).text and "TWO BOARDS" in old.api.http.get(path).text
            page.get_by_role("link", name="take over").click()
            assert page.get_by_label("Medic 7").is_checked() and page.get_by_label("Bus crash").is_checked()
            page.get_by_label("Drill").uncheck()
            late = old.api(f"nets/{live}/transports", AMBULANCE | {"unit": "Medic 8"})["id"]
            assert page.get_by_label("Medic 8").is_checked() and not page.get_by_label("Drill").is_checked()
            page.wait_for_timeout(800)  # a press counts only for what has been seen
            page.get_by_role("button", name="Take over").click()
            page.wait_for_selector("#overview")
            assert late in heard(new.api, live) and not new.api(f"nets/{over}")["open"]
            until("the other stands down", lambda: old.api("board")["doubt"])
        until("the last word", lambda: wire.on("control/status", online=False))
    assert len(wire.on("control/status", online=False)) == 1, "only the board in charge says that it has gone"


def test_an_access_list_for_another_region_is_said_on_the_page_and_in_the_health_check(tmp_path):
    (tmp_path / "acl").write_text(mosquitto.access_list("marin"))
    broker = Mosquitto(tmp_path, f"allow_anonymous true\nacl_file {tmp_path / 'acl'}")
    settings = write_settings(tmp_path, [broker])
    settings.write_text(settings.read_text().replace("[mqtt]", f'[mqtt]\nusername = "{mosquitto.BOARD_LOGIN}"'))
    board = Process(settings, wait=False)
    try:
        until("the page says so", lambda: board.answers() and "access list" in board.api.http.get("/wall").text)
        assert not board.api.http.get("/healthz").json()["ok"] and board.api.open(), "it still runs a net by radio"
    finally:
        board.kill(), broker.kill()


def test_a_certificate_for_another_region_is_said_from_the_start(tmp_path, broker):
    authority = certificates.new_authority("marin")
    login = certificates.for_client(authority, "marin", mosquitto.BOARD_LOGIN, authority.expires)
    (tmp_path / "board.pem").write_text(login.secret_pem)
    settings = write_settings(tmp_path, [broker])
    settings.write_text(settings.read_text().replace("[mqtt]", '[mqtt]\ncert_file = "board.pem"'))
    with Station(settings) as station:
        assert "the units are for marin" in station.api.http.get("/").text
        assert not station.api.http.get("/healthz").json()["ok"]
