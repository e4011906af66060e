"""Opening a report in headless Chromium, as a file, and using it as a reader would."""

import os
import shutil
from contextlib import contextmanager

import pytest

FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
PLOT = "Bokeh.documents.map((d) => d.get_model_by_name('map')).find(Boolean)"


@contextmanager
def chromium():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None:
        stop = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        stop("no chromium on PATH: install it to test the report in a browser")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=FLAGS)
        yield browser
        browser.close()


class Reader:
    """`faults` gathers errors and warnings, dialogs, and requests for anything but the file."""

    def __init__(self, browser, path, *, phone=False):
        size = {"width": 390, "height": 844} if phone else {"width": 1400, "height": 1100}
        context = browser.new_context(viewport=size, has_touch=phone, is_mobile=phone, offline=True)
        self.page, self.faults, self._address = context.new_page(), [], path.as_uri()
        self.page.on("console", self._on_message)
        self.page.on("request", self._on_request)
        self.page.on("pageerror", self.faults.append)
        self.page.on("dialog", lambda dialog: (self.faults.append(dialog), dialog.dismiss()))
        self.page.goto(self._address)
        self.page.wait_for_selector("body[data-ready]")

    def _on_message(self, message):
        if message.type in ("error", "warning"):
            self.faults.append(message.text)

    def _on_request(self, request):
        if request.url != self._address and not request.url.startswith("data:"):
            self.faults.append(request.url)

    def ask(self, question):
        """The value of an expression, in which `plot` is the map and `named` finds its parts."""
        return self.page.evaluate(self._script(question))

    def wait_until(self, condition):
        self.page.wait_for_function(self._script(condition), polling=50)

    def _script(self, expression):
        return f"""() => {{
            const plot = {PLOT}, frame = Bokeh.index.get_one(plot).frame;
            const named = (name) => plot.document.get_model_by_name(name);
            const [x, y] = [plot.x_range, plot.y_range];
            return {expression};
        }}"""

    def scales(self):
        """Map units to a pixel, across and up."""
        return self.ask("[x.span / frame.bbox.width, y.span / frame.bbox.height]")

    def point_at(self, layer, row):
        self.page.mouse.move(*self.place_of(layer, row))

    def place_of(self, layer, row):
        """Of a mark, in the window."""
        data = f"named('{layer}').data_source.data"
        x, y = self.ask(
            f"[frame.x_scale.compute({data}.x[{row}]), frame.y_scale.compute({data}.y[{row}])]"
        )
        corner = self.page.locator("#map").bounding_box()
        return corner["x"] + x, corner["y"] + y

    def tooltip(self, containing):
        found = self.page.locator(".bk-tooltip-content:visible", has_text=containing)
        return found.inner_text()
