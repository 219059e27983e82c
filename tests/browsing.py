"""Open a site's report in Chromium. Anything that it logs, asks or fetches fails the test."""

import os
import shutil

import pytest
from playwright.sync_api import sync_playwright


@pytest.fixture(scope="module")
def browser():
    if not (path := shutil.which("chromium")):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def visit(browser):
    page, faults = browser.new_page(), []
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", faults.append)
    page.on("dialog", faults.append)
    page.on("request", lambda request: request.is_navigation_request() or faults.append(request.url))

    def open_report(root):
        page.goto((root / "out/report.html").as_uri())
        return page

    yield open_report
    page.close()
    assert not faults


_UNREADABLE = """() => {
  const shown = (selector) => [...document.querySelectorAll(selector)].filter((node) => node.checkVisibility());
  const name = (node) => node.closest(".card")?.querySelector("h3")?.textContent ?? node.textContent.slice(0, 40);
  const box = (node) => node.getBoundingClientRect();
  const isOutside = (inner, outer) => box(inner).right > box(outer).right + 1 || box(inner).left < box(outer).left - 1;
  const scale = (chart) => box(chart).width / chart.viewBox.baseVal.width;
  return [
    ...(document.documentElement.scrollWidth > innerWidth ? ["the page is too wide"] : []),
    ...shown(".scroll, .card")
      .filter((node) => node.scrollWidth > node.clientWidth + 1)
      .map((node) => `cut off: ${name(node)}`),
    ...shown("svg").filter((chart) => scale(chart) < 0.9).map((chart) => `small text: ${name(chart)}`),
    ...shown("svg text")
      .filter((text) => isOutside(text, text.ownerSVGElement))
      .map((text) => `label cut: ${text.textContent}`),
  ];
}"""


def unreadable(page, width):
    """What is cut off or shrunk, at that width."""
    page.set_viewport_size({"width": width, "height": 900})
    page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
    return page.evaluate(_UNREADABLE)
