import re

import httpx
import pytest

from netcontrol.web.api import ROUTES
from netcontrol.web.pages import PAGES
from tests.netcontrol.station import PASSWORD, Station, write_settings

LOAD = {"unit": "Medic 1", "patients": {"red": 1}}


@pytest.fixture
def visitor(station):
    station.server.accounts.set_user("ann", PASSWORD, "controller")
    with httpx.Client(base_url=station.url, trust_env=False) as client:
        yield client


def sign_in(client, password=PASSWORD, headers=None, **more):
    return client.post("/login", data={"name": "ann", "password": password, **more}, headers=headers)


def filled(path, net="n"):
    return path.format(net=net, hospital="UCMC", transport="t")


def test_nothing_but_healthz_and_the_login_is_open(visitor):
    for route in ROUTES:
        assert visitor.request("POST" if route.body else "GET", filled(route.path)).status_code == 401
    for path in ("/api/changes", "/openapi.json", "/api/nets"):
        assert visitor.get(path, headers={"Authorization": "Bearer wrong"}).status_code == 401
    for path in PAGES:
        assert visitor.get(filled(path)).headers["location"].startswith("/login")
    assert visitor.get("/healthz").json() == {"ok": True, "broker": True, "storage": True}


def test_each_role_may_post_only_its_own_routes(station):
    def allowed(api):
        posts = [route.path for route in ROUTES if route.body]
        return {path.split("/")[-1] for path in posts if api.http.post(filled(path), json={}).status_code != 403}

    assert allowed(station.acting_as("viewer")) == {"suggestions"}
    assert allowed(station.acting_as("scene")) == {
        *("suggestions", "transports", "correct", "cancel", "scene-count", "clear-scene")
    }
    assert allowed(station.acting_as("hospital", "UCMC")) == {
        *("ack", "capacity", "beds", "self-presented", "totals", "heard", "arrival", "read", "diversion", "reopened")
    }


def test_a_hospital_sees_and_reports_its_own_row_only(station):
    api, own = station.api, station.acting_as("hospital", "UCMC")
    net, elsewhere = api.open(), api.open(hospitals=["CHRI"], nature="Not for you")
    api(f"nets/{net}/transports", LOAD | {"destination": "CHRI", "unit": "Not for you"})
    api(f"nets/{net}/transports", LOAD | {"destination": "UCMC"})
    report = {"red": 1, "yellow": 2, "green": 3}
    own(f"nets/{net}/hospitals/UCMC/capacity", report | {"hospital": "CHRI"})
    assert own.http.post(f"/api/nets/{net}/hospitals/CHRI/capacity", json=report).status_code == 403
    assert (api.row(net)["capacity"]["by"], api.row(net)["roll_call"]) == ("the hospital", "staff")
    assert own.http.get(f"/api/nets/{elsewhere}").status_code == 404
    for path in [*(route.path for route in ROUTES if not route.body), *PAGES]:
        seen = own.http.get(filled(path, net), follow_redirects=True)
        assert seen.status_code in (200, 403)
        assert path == "/api/plan" or not re.search("Not for you|Christ Hospital|CHRI", seen.text), path


def test_a_session_needs_the_pages_token_to_post_and_ends_at_sign_out(visitor):
    assert sign_in(visitor, next="/history").headers["location"] == "/history"
    proof = {"X-CSRF-Token": re.search(r'csrf-token" content="(\w+)', visitor.get("/").text)[1]}
    assert visitor.post("/api/nets", data={"kind": "mci"}).status_code == 403
    net = visitor.post("/api/nets", data={"kind": "mci"}, headers=proof).json()["id"]
    assert visitor.get(f"/api/nets/{net}/timeline").json()[0]["who"] == "ann"
    cookies = dict(visitor.cookies)
    visitor.post("/logout", headers=proof)
    visitor.cookies = cookies
    assert visitor.get("/api/nets").status_code == 401


def test_the_login_serves_no_other_site(visitor):
    assert sign_in(visitor, headers={"Origin": "https://other.example"}).status_code == 403
    for target in ("//other.example", "/\\other.example", "https://other.example", "/\t/other.example"):
        assert sign_in(visitor, next=target).headers["location"] == "/"
    assert "frame-ancestors 'none'" in visitor.get("/").headers["content-security-policy"]


def test_guessing_is_throttled_and_the_form_keeps_the_name(visitor):
    replies = [sign_in(visitor, "wrong", {"X-Forwarded-For": f"192.0.2.{n}"}) for n in range(6)]
    assert [reply.status_code for reply in replies] == [401] * 5 + [429]
    assert 'value="ann"' in replies[0].text and sign_in(visitor).status_code == 429


def test_behind_a_proxy_one_guesser_locks_out_only_itself(tmp_path, broker):
    with Station(write_settings(tmp_path, [broker], web="behind_proxy = true")) as station:
        station.server.accounts.set_user("ann", PASSWORD, "controller")
        tries = [sign_in(station.api.http, "wrong", {"X-Forwarded-For": f"192.0.2.{n}, 192.0.2.99"}) for n in range(6)]
        assert tries[-1].status_code == 429
        assert sign_in(station.api.http, headers={"X-Forwarded-For": "192.0.2.1"}).status_code == 303
