"""Opening built pages in headless Chromium, and finding what is wrong with them."""

import os
import shutil
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

PHONE, DESKTOP = 375, 1280

_INSPECT = """() => {
  const faults = [];
  const article = document.querySelector('article') || document.body;
  for (const error of article.querySelectorAll('mjx-merror'))
    faults.push('bad TeX: ' + error.textContent);
  for (const macro of article.querySelectorAll('mjx-assistive-mml [mathcolor="red"]'))
    faults.push('bad TeX: ' + macro.textContent);
  for (const maths of article.querySelectorAll('.math'))
    if (!maths.querySelector('mjx-container'))
      faults.push('bad TeX, not typeset: ' + maths.textContent.slice(0, 60));
  const prose = article.cloneNode(true);
  prose.querySelectorAll('pre, code, mjx-container, .math').forEach(node => node.remove());
  const markup = /\\$\\$|\\\\[a-zA-Z]{2,}|\\{(glue:\\w+|eq|numref|cite:\\w)\\}/;
  const raw = prose.textContent.match(markup);
  if (raw) faults.push('bad TeX or markup in the prose: ' + raw.input.substr(raw.index, 50));
  for (const image of document.images)
    if (!image.naturalWidth) faults.push('missing image: ' + image.getAttribute('src'));
  const width = document.documentElement.clientWidth;
  if (document.documentElement.scrollWidth > width + 1)
    faults.push(`too wide: ${document.documentElement.scrollWidth} pixels on a screen of ${width}`);
  return faults;
}"""

# The contrast of each piece of text with what lies behind it, as WCAG defines it, in both themes.
_FIND_FAINT_TEXT = """() => {
  const root = document.documentElement, chosen = root.dataset.theme, faults = new Map();
  const channels = colour => [...colour.match(/[\\d.]+/g).map(Number), 1].slice(0, 4);
  const behind = element => {
    if (!element) return [255, 255, 255];
    const [r, g, b, opacity] = channels(getComputedStyle(element).backgroundColor);
    const under = opacity < 1 ? behind(element.parentElement) : [0, 0, 0];
    return [r, g, b].map((value, i) => opacity * value + (1 - opacity) * under[i]);
  };
  const linear = x => x <= 0.04045 ? x / 12.92 : ((x + 0.055) / 1.055) ** 2.4;
  const light = colour =>
    [0.2126, 0.7152, 0.0722].reduce((sum, share, i) => sum + share * linear(colour[i] / 255), 0.05);
  const holdsText = element => !element.closest('mjx-container, .headerlink, button, style, script')
    && [...element.childNodes].some(node => node.nodeType == Node.TEXT_NODE && node.data.trim());
  const texts = [...document.querySelectorAll('article *')].filter(holdsText);
  const still = document.head.appendChild(document.createElement('style'));
  still.textContent = '* { transition: none !important }';
  for (const theme of ['light', 'dark']) {
    root.dataset.theme = theme;
    for (const text of texts) {
      const ratio = light(channels(getComputedStyle(text).color)) / light(behind(text));
      if (Math.max(ratio, 1 / ratio) < 3)
        faults.set(`${theme} theme, ${text.tagName}.${text.className}`, text.textContent);
    }
  }
  root.dataset.theme = chosen;
  return [...faults].map(([where, words]) => `faint text: ${where}: ${words.slice(0, 40)}`);
}"""

_SETTLE = """async () => {
  if (window.MathJax && MathJax.startup) await MathJax.startup.promise;
  await document.fonts.ready;
}"""


def chromium_path():
    names = ("chromium", "chromium-browser", "google-chrome", "chrome")
    return os.environ.get("BAILOUTS_CHROMIUM") or next(filter(None, map(shutil.which, names)), None)


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=chromium_path(), args=["--disable-gpu", "--disable-quic"]
        )
        try:
            yield browser
        finally:
            browser.close()


@contextmanager
def visit(browser, file, width=PHONE, dark=False):
    """Open a page from disk. Yield it with a list of its faults. No request leaves the machine."""
    page = browser.new_page(
        viewport={"width": width, "height": 900}, color_scheme="dark" if dark else "light"
    )
    page.set_default_timeout(180_000)
    faults = []

    def refuse(route):
        faults.append(f"request to another host: {route.request.url}")
        route.abort()

    def failed(request):
        if request.url.startswith("file:"):
            faults.append(f"missing file: {request.url}")

    page.route(lambda url: not url.startswith(("file:", "data:", "blob:")), refuse)
    page.on("requestfailed", failed)
    page.on("pageerror", lambda error: faults.append(f"script error: {error.message}"))
    try:
        page.goto(file.resolve().as_uri())
        page.evaluate(_SETTLE)
        faults.extend(page.evaluate(_INSPECT) + page.evaluate(_FIND_FAINT_TEXT))
        yield page, faults
    finally:
        page.close()
