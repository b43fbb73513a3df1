"""A user of the console in headless Chromium."""

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from core.common.messages import persian_digits, text

FLAGS = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
]
PATIENCE_MS = 120_000  # only ends a hang
PHONE = {"width": 360, "height": 740}
DROP = """(zone, [name, content]) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([content], name));
    zone.dispatchEvent(new DragEvent("drop", {dataTransfer, cancelable: true}));
}"""
UNFOLD = """() => [...document.querySelectorAll("details:not([open])")].map(
    part => Object.assign(part, {open: true}))"""
AXE = Axe()


class Person:
    """Finds controls by the words on them, as a person or a screen reader does."""

    def __init__(self, context, language):
        self.page, self.language = context.new_page(), language

    def words(self, key):
        return text(key if "-" in key else f"console-{key}")[self.language]

    def digits(self, written):
        return persian_digits(written) if self.language == "fa" else written

    def field(self, key):
        return self.page.get_by_label(self.words(key), exact=True)

    def press(self, key, role="button"):
        self.follow(self.page.get_by_role(role, name=self.words(key), exact=True).first)

    def follow(self, control):
        """By keyboard, and only from a page that fits its window."""
        assert self.page.evaluate("document.documentElement.scrollWidth <= innerWidth")
        with self.page.expect_navigation():
            control.press("Enter")

    def looks(self):
        """The page fits its window, and axe-core finds nothing in it, folded parts included."""
        assert self.page.evaluate("document.documentElement.scrollWidth <= innerWidth")
        folded = self.page.evaluate_handle(UNFOLD)
        found = AXE.run(self.page)
        folded.evaluate("parts => parts.forEach(part => part.open = false)")
        assert found.violations_count == 0, f"{self.page.url}\n{found.generate_report()}"

    def sees(self, words):
        expect(self.page.locator("main")).to_contain_text(words)

    def sign_in(self, holder):
        self.field("key").fill(holder.key.key)
        self.follow(self.field("key"))
