import csv
import io
import json
import shutil
import subprocess
from urllib.parse import urlencode
from xml.etree import ElementTree

import jsonschema
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bench.optional_data import HAVE_SCHEMA, how_to_get
from netcontrol.rules.decide import Refusal
from netcontrol.web import bodies
from netcontrol.web.api import ROUTES
from tests.netcontrol.station import Sender

TYPED = '=HYPERLINK("x");@SUM(1) <script>alert(1)</script> & é\x00'


@pytest.fixture
def net(station, wire):
    """With hostile text wherever text can be typed."""
    api = station.api
    net = api.open(nature=TYPED, test=True, level=TYPED, sectors=["central"])
    Sender(wire).deliver("capacity", net, red=0, yellow=1, green=2, surgery=True, closed=True, closed_reason=TYPED)
    Sender(wire).status(faults=[{"part": "<script>", "detail": TYPED}])
    load = dict.fromkeys(("unit", "scene", "needs"), TYPED) | {"tags": ["<script>", "-1"], "eta_min": 5}
    transport = api(f"nets/{net}/transports", load | {"patients": {"red": 1}, "destination": "UCMC"})["id"]
    api(f"nets/{net}/transports/{transport}/redirect", {"destination": "CHRI", "reason": TYPED})
    api(f"nets/{net}/broadcasts", {"text": TYPED, "topic": TYPED})
    api(f"nets/{net}/hospitals/CHRI/beds", {"burn": 2})
    return net


def test_typed_text_stays_text(station, net):
    get = station.api.http.get
    for leaf in ("", "/transports", "/end", "/review", "/hospitals/UCMC"):
        assert "&lt;script&gt;" in get(f"/nets/{net}{leaf}").text and "<script>" not in get(f"/nets/{net}{leaf}").text
    assert all("<script>" not in get(path).text for path in ("/", "/wall", "/history"))
    for name in ("hospitals", "transports", "timeline"):
        text = get(f"/api/nets/{net}/{name}.csv").content.decode("utf-8-sig")
        assert {row["real_or_test"] for row in csv.DictReader(io.StringIO(text))} == {"TEST"}
        for delimiter in ",;":
            cells = [cell for row in csv.reader(io.StringIO(text), delimiter=delimiter) for cell in row]
            assert not [cell for cell in cells if cell.startswith(("=", "@", "+"))]
    words = "".join(ElementTree.fromstring(get(f"/api/nets/{net}/have.xml").content).itertext())
    assert TYPED[:-1] in words and "TEST" in words


@pytest.mark.skipif(not HAVE_SCHEMA.exists(), reason=how_to_get(HAVE_SCHEMA))
@pytest.mark.skipif(not shutil.which("xmllint"), reason="needs xmllint, from Debian's libxml2-utils")
def test_the_export_is_valid_have(station, net):
    document = station.api.http.get(f"/api/nets/{net}/have.xml").content
    command = ["xmllint", "--nonet", "--noout", "--schema", HAVE_SCHEMA, "-"]
    done = subprocess.run(command, input=document, capture_output=True)
    assert done.returncode == 0, done.stderr
    assert document.count(b"<Hospital>") == 5 and b"Burn" in document


def test_every_answer_fits_the_openapi_document(station, net):
    document = station.api.http.get("/openapi.json").json()
    for route in ROUTES:
        operation = document["paths"][route.path]["post" if route.body else "get"]
        if not route.body and (kind := operation["responses"]["200"]["content"].get("application/json")):
            answer = station.api.http.get(route.path.format(net=net)).json()
            jsonschema.validate(answer, kind["schema"] | {"components": document["components"]})


@pytest.mark.parametrize(
    ("path", "body", "status", "words"),
    [
        ("nets", b'{"sector": ["central"]}', 422, "Did you mean sectors?"),
        ("nets", b'{"kind": "flood"}', 422, "kind: must be one of evacuation, hazmat"),
        ("nets", b'{"test": "no"}', 422, "test: must be true or false."),
        ("nets", b"{", 400, "not valid JSON"),
        ("nets", b" " * 140_000, 413, "larger than"),
        ("nets/nope/close", b"{}", 404, "no such net"),
        ("nets/NET/hospitals/UCMC/capacity", b'{"red": 100, "yellow": 0, "green": 0}', 422, "red: must be 99 or less."),
        ("nets/NET/hospitals/UCMC/capacity", b'{"red": 1}', 422, "yellow: must be filled in."),
        ("nets/NET/transports", b'{"unit": "M", "patients": {}, "destination": "UCMC"}', 422, "at least one patient"),
    ],
    ids=range(9),
)
def test_a_bad_request_says_what_is_wrong(station, path, body, status, words):
    path = path.replace("NET", station.api.open())
    reply = station.api.http.post(f"/api/{path}", content=body, headers={"content-type": "application/json"})
    assert (reply.status_code, words in reply.json()["error"]) == (status, True), reply.text


def test_a_body_that_is_empty_or_not_json_opens_no_net(station):
    as_curl = {"content-type": "application/x-www-form-urlencoded"}
    for body in (b"", b"{}", b"oops", b"'{kind:mci,test:true}'", b"kind=mci&tset=true"):
        assert station.api.http.post("/api/nets", content=body, headers=as_curl).status_code in (400, 422), body
    assert station.api("nets") == []
    assert station.api.http.post("/api/nets", content=b'{"test": true}', headers=as_curl).status_code == 201


def test_the_review_leaves_out_what_units_do_unaided_and_the_csv_keeps_it(station, wire):
    api, unit = station.api, Sender(wire)
    net = api.open(hospitals=["UCMC"])
    transport = api(f"nets/{net}/transports", {"unit": "M1", "patients": {"red": 1}, "destination": "UCMC"})["id"]
    unit.send("alert", net, source="control")
    unit.send("ack", net, by="unit")
    unit.send("told", net, transport=transport, revision=1)
    unit.deliver("heard", net, transport=transport, revision=1)
    review, whole = (api.http.get(path).text for path in (f"/nets/{net}/review", f"/api/nets/{net}/timeline.csv"))
    for chatter in ("Alerted by the board", "answered by itself", "The unit has T1"):
        assert chatter in whole and chatter not in review
    assert "Heard of T1" in review and "not yet" in review and "never" not in review


def test_a_request_sent_again_with_its_key_makes_one_transport(station):
    net, load = station.api.open(), {"unit": "M1", "patients": {"red": 1}, "destination": "UCMC"}
    for key in "aab":
        station.api.http.post(f"/api/nets/{net}/transports", json=load, headers={"Idempotency-Key": key})
    assert len(station.api(f"nets/{net}")["transports"]) == 2


def test_the_record_of_tests_gives_each_hospitals_times_and_shift(station, wire):
    api = station.api
    api.open()
    test = api.open(test=True, hospitals=["UCMC", "CHRI", "GSAM"])
    for hospital, wait_s in (("UCMC", 100), ("CHRI", 700)):
        station.pass_time(wait_s)
        Sender(wire, hospital).deliver("capacity", test, red=1, yellow=1, green=1)
    results = {
        one["hospital"]: (one["reported_s"] and one["reported_s"] // 100, one["in_time"]) for one in api("tests")
    }
    assert results == {"CHRI": (8, False), "GSAM": (None, False), "UCMC": (1, True)}
    assert api("tests")[0]["shift"] in ("Day", "Evening", "Night")
    assert all(words in api.http.get("/history").text for words in ("late", "no answer", "untested"))


_VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=8),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["red", "x"]), inner),
    max_leaves=4,
)


@settings(max_examples=150)
@given(st.data(), st.sampled_from([route.body for route in ROUTES if route.body]), st.booleans())
def test_any_body_is_parsed_or_refused(data, kind, as_form):
    names = st.sampled_from([*kind.__struct_fields__, "patients.red", "do"])
    fields = data.draw(st.dictionaries(names, _VALUES, max_size=4))
    body = urlencode(fields) if as_form else json.dumps(fields)
    try:
        assert isinstance(bodies.parse(body.encode(), as_form, kind, {}), kind)
    except Refusal as refusal:
        assert "`" not in str(refusal), "no jargon"
