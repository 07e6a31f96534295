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
    const covers = (i, j) => j < i && texts[i].parentNode !== texts[j].parentNode && meet(boxes[i], boxes[j]);
    return texts.filter((_, i) => isCut(boxes[i]) || texts.some((_, j) => covers(i, j)));
}).map(text => text.textContent)"""
SMALLEST_TEXT = """() => Math.min(...[...document.querySelectorAll('.canvas svg text')]
    .map(text => text.getBoundingClientRect().height).filter(height => height > 0))"""
TITLES = "articles => articles.map(article => [...article.querySelectorAll('h4')].map(title => title.textContent))"


def large_system():
    """31 rules with labels of 60 characters, whose conflicts have 9 states."""

    def label(name, number):
        return f"{name}(request_from_the_northern_signal_box, ".ljust(47, "_") + f"track_part{number:02})"

    def route(number):
        guard = f"0 -{label('lock', number)}-> 2 -free_{number}-> 3 -clear_{number}-> 4"
        guard += f" -green_{number}-> 5" * (number % 2)
        old, new = label("set", number // 2), label("ok", number)
        return f"rule route-{number:02}: 0 -{old}-> 1, {guard} => 0 -{new}-> 1, {guard}"

    twice = "rule twice: s -a-> t, s -a-> u => s -b-> t, s -a-> u"
    return "\n".join([*map(route, range(30)), twice])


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

    def open(self, rules, *arguments, command="check", **settings):
        path = self.work / "report.html"
        run = subprocess.run([os.environ["AUTCONF"], command, rules, "--report", path, *arguments], capture_output=True)
        self.assertIn(run.returncode, (0, 1, 3), run.stderr)
        page = self.browser.new_page(**settings)
        self.addCleanup(page.close)
        page.on("console", lambda message: self.trouble.append(message.text))
        page.on("pageerror", lambda error: self.trouble.append(error))
        page.on("dialog", lambda dialog: self.trouble.append(dialog.message))
        page.on("request", lambda request: request.url == path.as_uri() or self.trouble.append(request.url))
        page.goto(path.as_uri())
        return page

    def test_every_example_has_working_links_and_readable_pictures(self):
        for rules in sorted({path.parent for path in EXAMPLES.glob("*/*.glue")} | set(EXAMPLES.glob("*/*.rules"))):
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
        self.assertIn(label, "".join(page.locator("svg text").all_text_contents()))
        self.assertEqual((page.locator("img").count(), page.locator("script").count()), (0, 1))

    def file(self, text):
        (self.work / "all.rules").write_text(text)
        return self.work / "all.rules"

    def test_a_large_report_fits_the_window_and_can_be_filtered_and_zoomed(self):
        rules = self.file(large_system())
        for width in (1280, 400):
            page = self.open(rules, viewport={"width": width, "height": 900})
            self.assertLessEqual(page.evaluate("document.documentElement.scrollWidth"), width)
            self.assertGreaterEqual(page.evaluate(SMALLEST_TEXT), 9)
            hidden = "lines => lines.map(line => line.scrollWidth - line.clientWidth)"
            self.assertEqual(set(page.locator("#suggestions pre").evaluate_all(hidden)), {0})
            classes = page.locator("#table td").evaluate_all("cells => cells.map(cell => cell.className)")
            self.assertEqual(classes, sorted(classes, key=lambda name: name != "fails"))
            self.assertEqual(set(classes), {"fails", "joins"})
            titles = page.locator("#failures article").evaluate_all(TITLES)
            self.assertTrue(all(first != second for first, second in titles), titles)

            page.get_by_role("searchbox").fill("route-07")
            shown = page.locator("#table tbody tr:visible").all_inner_texts()
            self.assertTrue(0 < len(shown) < len(classes) and all("route-07" in row for row in shown))
            picture = page.locator("#rules article:visible svg").first
            before = picture.bounding_box()["width"]
            page.get_by_role("button", name="Zoom in").click()
            self.assertGreater(picture.bounding_box()["width"], 1.2 * before)
            page.get_by_role("searchbox").fill("")
            page.emulate_media(media="print")
            self.assertEqual(page.evaluate(OVERLAPS), [])

    def test_an_unknown_pair_is_drawn(self):
        sides = "".join(
            f"rule to-{x}: s -a-> t => s -{x}-> t\nrule {x}: s -{x}-> t => s -{x}-> n -{x}2-> t\n" for x in "bc"
        )
        page = self.open(self.file(sides))
        page.locator("td.unknown a").first.click()
        self.assertGreater(page.locator(":target svg .state").count(), 1)

    def test_conditions_dependencies_and_changes_of_behaviour_are_drawn(self):
        rules = self.file(
            "rule r: s -a(#d)-> t => s -tau-> n -b-> t forbid s -c-> _\n  where #d > 1\nrule q: s -b-> t => s, t"
        )
        page = self.open(rules)
        self.assertEqual(page.locator("#rules svg .forbidden .strike").count(), 1)
        self.assertIn("where #d > 1", page.inner_text("#rules"))
        self.assertEqual(page.locator("#dependencies svg .state").count(), 2)
        page = self.open(rules, command="preserves")
        self.assertEqual(page.inner_text("h1"), "not preserved")
        self.assertEqual(page.locator("article .derivation").count(), 2)


if __name__ == "__main__":
    unittest.main()
