"""Opening a page as a reader would, and watching what it does."""

from dataclasses import dataclass, field

from playwright.sync_api import Page

DESKTOP, PHONE = 1200, 375


@dataclass
class Visit:
    page: Page
    complaints: list[str] = field(default_factory=list)  # console messages, errors, dialogs, outside requests

    @property
    def text(self):
        return self.page.evaluate("document.querySelector('main').textContent").replace("\u00a0", " ")

    def marks_by_chart(self):
        """How many lines, points, bands and bars of each chart take up room on the screen."""
        return self.page.eval_on_selector_all(
            ".chart",
            """charts => charts.map(chart => [...chart.querySelectorAll(".role-mark path")]
                .filter(mark => mark.getBBox().width > 0 && mark.getAttribute("opacity") !== "0").length)""",
        )

    def tooltips_by_chart(self):
        """What each mark's tooltip would say, line by line."""
        return self.page.eval_on_selector_all(
            ".chart",
            """charts => charts.map(chart => [...chart.querySelectorAll(".role-mark > *")]
                .flatMap(mark => Object.values(mark.__data__.tooltip ?? {}).map(String)))""",
        )

    def overflows(self):
        return self.page.evaluate("document.documentElement.scrollWidth > innerWidth")


def visit(browser, path, width=DESKTOP):
    """The page once its charts are drawn. Any request but for a file is refused, and noted."""
    seen = Visit(browser.new_page(viewport={"width": width, "height": 900}))
    page, complain = seen.page, seen.complaints.append
    page.on("console", lambda message: complain(message.text))
    page.on("pageerror", lambda error: complain(str(error)))
    page.on("dialog", lambda dialog: (complain(dialog.message), dialog.dismiss()))
    page.on("requestfailed", lambda request: complain(request.url))
    page.route(lambda url: not url.startswith("file:"), lambda route: route.abort())
    page.goto(path.as_uri())
    page.wait_for_function("!document.body.classList.contains('drawing')", timeout=120_000)
    return seen
