"""Headless Chromium, once for a test run, and a site for it to visit.

Playwright's blocking API keeps an asyncio loop running in the thread that uses it, which would upset trio's
tests. So it lives in a thread of its own, and a test hands it the steps:

    async with website(alder=books) as site:
        def steps(page):
            page.goto("/")
            assert_accessible(page)
        await browser.visit(site, steps)

tests/web has the `browser` fixture. The steps reach the test's trio with `browser.call(event.set)`.
"""

import shutil
from concurrent.futures import ThreadPoolExecutor
from importlib.resources import files

import pytest
import trio
from playwright.sync_api import sync_playwright

from tests.support.tools import need

# Besides Playwright's own quiet flags: no name can be looked up, so only loopback's address is reachable.
FLAGS = ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--no-proxy-server", "--disable-gpu"]
PHONE = {"viewport": {"width": 320, "height": 640}, "is_mobile": True, "has_touch": True}
_RULES = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "best-practice"]


class Browser:
    def __init__(self):
        self._thread = ThreadPoolExecutor(1)
        self._playwright = self._do(lambda: sync_playwright().start())
        self._chromium = self._do(
            lambda: self._playwright.chromium.launch(executable_path=shutil.which("chromium"), args=FLAGS)
        )

    async def visit(self, site, steps, **options):
        """Run `steps(page)` in a fresh profile. A script error or a breach of the CSP fails the test."""

        def run():
            with self._chromium.new_context(base_url=site.url, **options) as context:
                page, faults = context.new_page(), []
                page.on("pageerror", lambda error: faults.append(str(error)))
                page.on("console", lambda line: "Security Policy" in line.text and faults.append(line.text))
                page.on("request", lambda sent: sent.url.startswith(site.url) or faults.append(sent.url))
                steps(page)
                assert faults == []

        self._token = trio.lowlevel.current_trio_token()
        await trio.to_thread.run_sync(self._do, run)

    def call(self, function):
        return trio.from_thread.run_sync(function, trio_token=self._token)

    def close(self):
        self._do(self._chromium.close)
        self._do(self._playwright.stop)
        self._thread.shutdown()

    def _do(self, work):
        return self._thread.submit(work).result()


def assert_accessible(page):
    """axe finds no violation of any weight, and nothing needs scrolling sideways."""
    page.evaluate((files("axe_playwright_python") / "axe.min.js").read_text(encoding="utf-8"))
    found = page.evaluate(
        "rules => axe.run({runOnly: rules, preload: false, resultTypes: ['violations']})", _RULES
    )
    assert found["passes"]
    faults = [(each["id"], each["impact"], each["nodes"][0]["html"]) for each in found["violations"]]
    assert faults == [], f"{page.url}: {faults}"
    width = page.evaluate("document.documentElement.scrollWidth")
    assert width <= page.viewport_size["width"], f"{page.url} is {width} pixels wide"


@pytest.fixture(scope="session")
def browser():
    need("chromium")
    started = Browser()
    yield started
    started.close()
