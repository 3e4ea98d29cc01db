import pytest
from browser import CHROMIUM, chromium, new_page
from playwright.sync_api import expect
from screen import Screen

expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    if CHROMIUM is None:
        pytest.skip("Chromium is not on the PATH")
    with chromium("--disable-gpu") as page:  # imitating a graphics card takes time from the other tests
        yield page.context.browser


@pytest.fixture
def screen(browser, tmp_path):
    """A page for one panel. The test fails if the panel's script does."""
    with new_page(browser) as page:
        screen = Screen(page, tmp_path)
        yield screen
        assert not screen.errors
