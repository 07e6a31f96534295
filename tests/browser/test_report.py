"""Drives the HTML report in headless Chromium. Needs playwright, `chromium` on PATH, and the binary in $AUTCONF."""

import os
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

from playwright.sync_api import sync_playwright

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
PLACES = """frame => Object.fromEntries([...frame.querySelectorAll('.state')].map(state => {
    const box = state.querySelector('circle').getBoundingClientRect();
    const whole = frame.querySelector('svg').getBoundingClientRect();
    return [state.textContent, [Math.round(box.x - whole.x), Math.round(box.y - whole.y)]];
}))"""
OVERLAPS = """() => [...document.querySelectorAll('.canvas svg')].flatMap(svg => {
    const texts = [...svg.querySelectorAll('text')].filter(text => text.textContent);
    const boxes = texts.map(text => text.getBoundingClientRect()), whole = svg.getBoundingClientRect();
    const meet = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
    const isCut = box => box.left < whole.left || box.right > whole.right;
    return texts.filter((_, i) => isCut(boxes[i]) || boxes.slice(0, i).some(other => meet(boxes[i], other)));
}).map(text => text.textContent)"""


class Report(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        playwright = sync_playwright().start()
        cls.addClassCleanup(playwright.stop)
        cls.browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
        cls.addClassCleanup(cls.browser.close)

    def setUp(self):
        self.work = Path(tempfile.mkdtemp())
        self.addCleanup(shutil.rmtree, self.work)
        self.trouble = []

    def tearDown(self):
        self.assertEqual(self.trouble, [])

    def open(self, rules, *arguments, **settings):
        path = self.work / "report.html"
        run = subprocess.run([os.environ["AUTCONF"], rules, "--report", path, *arguments], capture_output=True)
        self.assertIn(run.returncode, (0, 1), run.stderr)
        page = self.browser.new_page(**settings)
        self.addCleanup(page.close)
        page.on("console", lambda message: self.trouble.append(message.text))
        page.on("pageerror", lambda error: self.trouble.append(error))
        page.on("dialog", lambda dialog: self.trouble.append(dialog.message))
        page.on("request", lambda request: request.url == path.as_uri() or self.trouble.append(request.url))
        page.goto(path.as_uri())
        return page

    def test_every_example_has_working_links_and_readable_pictures(self):
        for rules in sorted(path for path in EXAMPLES.iterdir() if path.is_dir()):
            with self.subTest(rules.name):
                page = self.open(rules, "--on", EXAMPLES / "frame.aut")
                self.assertIn("frame.aut", page.inner_text("#models"))
                for link in page.locator("a").all():
                    link.evaluate("link => link.click()")
                    self.assertEqual("#" + page.locator(":target").get_attribute("id"), link.get_attribute("href"))
                page.emulate_media(media="print")
                self.assertEqual(page.evaluate(OVERLAPS), [])

    def test_stepping_works_by_mouse_and_keyboard_and_states_stay_in_place(self):
        page = self.open(EXAMPLES / "figure-4")
        page.locator("td.fails a").first.click()
        side = page.locator(":target .derivation").first
        shown = side.locator(".frames > li:visible")
        places = shown.evaluate(PLACES)
        self.assertEqual((shown.count(), len(places)), (1, 4))
        side.get_by_role("button", name="Next").click()
        for key, caption in [
            ("Shift", "Step 1"),
            ("Enter", "Step 2"),
            ("ArrowRight", "Step 2"),
            ("ArrowLeft", "Step 1"),
        ]:
            page.keyboard.press(key)
            self.assertIn(caption, shown.inner_text())
            self.assertEqual(shown.evaluate(PLACES), places)
        page.keyboard.press("Tab")
        page.keyboard.press("Space")
        self.assertIn("result 1", shown.inner_text())

    def test_all_steps_show_in_print_and_without_scripts(self):
        printed = self.open(EXAMPLES / "figure-4")
        printed.emulate_media(media="print")
        for page in (printed, self.open(EXAMPLES / "figure-4", java_script_enabled=False)):
            self.assertEqual(page.locator(".frames > li:visible").count(), page.locator(".frames > li").count())
            self.assertEqual(page.locator("button:visible").count(), 0)

    def test_dark_mode_turns_the_page_and_its_pictures(self):
        for scheme, is_dark in (("light", False), ("dark", True)):
            page = self.open(EXAMPLES / "abp-mistake", color_scheme=scheme)
            red = "(e, name) => Number(getComputedStyle(e)[name].match(/\\d+/)[0])"
            self.assertEqual(page.locator("body").evaluate(red, "backgroundColor") < 60, is_dark)
            self.assertEqual(page.locator(".glue circle").first.evaluate(red, "fill") > 200, is_dark)

    def test_labels_and_names_stay_text(self):
        name, label = "<img src=x onerror=alert(1)>`", '</svg><script>alert("2")</script>'
        rules = self.work / "rules"
        shutil.copytree(EXAMPLES / "abp-mistake", rules)
        for file in list(rules.iterdir()):
            file.write_text(file.read_text().replace("c3(e)", label))
            file.rename(rules / file.name.replace("name-error", name))
        page = self.open(rules)
        self.assertIn(name, page.inner_text("#failures h3"))
        self.assertIn(label, page.locator("svg text").all_text_contents())
        self.assertEqual((page.locator("img").count(), page.locator("script").count()), (0, 1))


if __name__ == "__main__":
    unittest.main()
