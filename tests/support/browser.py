from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import sync_playwright

_QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


@contextmanager
def open_browser(program):
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=program, args=_QUIET)

        @contextmanager
        def open_page(path, width=1100, timezone="America/New_York"):
            context = chromium.new_context(viewport={"width": width, "height": 900}, timezone_id=timezone, offline=True)
            page, faults = context.new_page(), []
            page.on("pageerror", lambda error: faults.append(str(error)))
            page.on("console", lambda line: line.type == "error" and faults.append(line.text))
            page.on("request", lambda request: request.url.startswith("http") and faults.append(request.url))
            page.goto(Path(path).absolute().as_uri(), timeout=180_000)
            page.wait_for_selector("body[data-ready]", timeout=180_000)
            yield page
            context.close()
            assert faults == []

        yield open_page
        chromium.close()
