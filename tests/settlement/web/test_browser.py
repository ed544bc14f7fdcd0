"""Chromium against `stor serve`, which the test starts on a free loopback port."""

import re
import shutil
import subprocess
import sys

import pytest
from openpyxl import load_workbook

from tests.workspaces import unavailable, use_workspace


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium")):
        unavailable("chromium is not on PATH")
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        unavailable("playwright is not installed: it is in the dev extra")
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=chromium) as launched:
        yield launched


@pytest.fixture(scope="module")
def site(browser, filled_home):
    with pytest.MonkeyPatch.context() as patch:
        use_workspace(patch, filled_home)
        command = [sys.executable, "-m", "settlement", "serve", "--port", "0"]
        server = subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
    with server:
        try:
            address = re.search(r"http://127\.0\.0\.1:\d+/", server.stdout.readline())
            assert address, "the server did not start on loopback"
            yield address[0]
        finally:
            server.terminate()


@pytest.fixture
def page(browser, site):
    """Open at the first page. Nothing may go wrong in the console, or be fetched from elsewhere."""
    with browser.new_context() as context:
        page, faults = context.new_page(), []
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", faults.append)
        page.on("request", lambda request: request.url.startswith(site) or faults.append(request.url))
        page.goto(site)
        yield page
    assert faults == []


def follow(page, name):
    page.get_by_role("main").get_by_role("link", name=name, exact=isinstance(name, str)).first.click()


def test_from_the_first_page_to_a_crsps_chart_and_a_statement(page, tmp_path):
    follow(page, "June 2025")
    follow(page, "NORTH")
    follow(page, re.compile("CRSP"))
    chart = page.get_by_role("img", name="U: instruction I-1")
    chart.wait_for(state="visible")
    assert all(text in chart.text_content() for text in ("CRSP", "95%"))
    assert "7.6(a)" in page.inner_text("main")

    page.get_by_role("link", name="Statements").click()
    with page.expect_download() as started:
        follow(page, re.compile("Download statement"))
    assert re.fullmatch(r"NORTH-2025-06-statement-\d\.xlsx", started.value.suggested_filename)
    started.value.save_as(tmp_path / "statement.xlsx")
    book = load_workbook(tmp_path / "statement.xlsx", data_only=True)
    assert 1470 in [cell for row in book.worksheets[0].values for cell in row]  # £520 and 9.5 MWh at £100


@pytest.mark.parametrize("name", ["<b>x</b>", "a/b", ".."])
def test_an_awkward_id_survives_the_browser(page, name):
    follow(page, "June 2025")
    follow(page, name)
    page.click("a.cell")
    page.wait_for_url("**/evidence?*")
    assert page.inner_text("h1") == f"{name} on Monday 2 June 2025"


def test_the_keyboard_alone(page, site):
    def press(key):
        page.keyboard.press(key)
        return page.evaluate("document.activeElement.ariaLabel || document.activeElement.textContent")

    page.goto(f"{site}months/2025-06/units?provider=NORTH")
    assert press("Tab") == "Skip to the content"
    press("Enter")
    assert press("Tab") == "U"
    assert press("Tab").startswith("U, 2 June")
    assert press("ArrowRight").startswith("U, 4 June")  # over the blank day between
    assert press("ArrowRight").startswith("U, 4 June")
    assert press("Home").startswith("U, 2 June")
    assert press("Tab") == "Events of default"  # the days are one stop
    press("Shift+Tab")
    page.keyboard.press("Enter")
    page.wait_for_url("**/evidence?unit=U&day=2025-06-02")
