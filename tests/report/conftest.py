import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

from ctop_report.page import report_html
from tests.report.sources import HOSTILE, pacific, studied


@pytest.fixture(scope="session")
def study():
    """Every name in it is markup of some kind."""
    return studied(pacific(HOSTILE))


@pytest.fixture(scope="session")
def study_html(study):
    return report_html(study)


@pytest.fixture(scope="module")
def browser():
    path = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if path is None:
        (pytest.fail if os.environ.get("CTOP_REQUIRE_SHARED") else pytest.skip)("needs chromium on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-gpu", "--disable-quic"])


@pytest.fixture
def opened(browser, tmp_path):
    """Opens a page from a file, offline. A request, a dialog or a word in the console fails the test."""
    context, trouble = browser.new_context(offline=True), []

    def open_page(html, width=1280):
        file = tmp_path / "report.html"
        file.write_text(html, encoding="utf-8")
        page = context.new_page()
        page.set_viewport_size({"width": width, "height": 800})
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda what: trouble.append(what))
        page.on("request", lambda request: request.url == file.as_uri() or trouble.append(request.url))
        page.goto(file.as_uri())
        return page

    yield open_page
    context.close()
    assert not trouble
