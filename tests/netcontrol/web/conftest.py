import pytest
from playwright.sync_api import expect

from tests.netcontrol.station import PASSWORD, sign_in

expect.set_options(timeout=30_000)


@pytest.fixture
def page(station, browser):
    station.server.accounts.set_user("dispatch", PASSWORD, "controller")
    page, errors = sign_in(browser, station.url, viewport={"width": 1600, "height": 1000}), []
    page.on("pageerror", lambda error: errors.append(error))
    yield page
    page.context.close()
    assert errors == []
