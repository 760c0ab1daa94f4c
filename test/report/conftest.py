import contextlib
import shutil

import pytest

_BROWSERS = ("chromium", "chromium-browser", "google-chrome")
_QUIET = ["--disable-gpu", "--disable-background-networking", "--disable-component-update"]


@pytest.fixture(scope="session")
def browser():
    program = next(filter(None, map(shutil.which, _BROWSERS)), None)
    if program is None:
        pytest.skip("no Chromium on the PATH; on Debian: apt install chromium")
    api = pytest.importorskip("playwright.sync_api")
    with (
        api.sync_playwright() as playwright,
        contextlib.closing(playwright.chromium.launch(executable_path=program, args=_QUIET)) as one,
    ):
        yield one


@pytest.fixture
def browse(browser):
    """Open a page. The test fails if the page logs a problem, opens a dialog or makes a request."""
    context = browser.new_context(viewport={"width": 1280, "height": 900}, offline=True)
    context.set_default_timeout(120_000)
    problems, addresses = [], []

    def open_page(path):
        addresses.append(path.resolve().as_uri())
        tab = context.new_page()
        tab.on("console", lambda m: m.type in ("error", "warning") and problems.append(m.text))
        tab.on("pageerror", lambda error: problems.append(str(error)))
        tab.on("dialog", lambda dialog: (problems.append(dialog.message), dialog.dismiss()))
        tab.on("request", lambda r: r.url in addresses or problems.append(r.url))
        tab.goto(addresses[-1])
        tab.evaluate("drawn.then(() => null)")
        return tab

    yield open_page
    context.close()
    assert not problems
