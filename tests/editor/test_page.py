"""The editor in a real browser, used as a person uses it."""

import json
import re
import shutil

import pytest

from prosody.cli import main
from prosody.corpus.synthetic import generate

sync_api = pytest.importorskip("playwright.sync_api")
expect = sync_api.expect
pytestmark = pytest.mark.slow
PATIENCE_MS = 120_000
MIDDLE = """selector => {
  const box = document.querySelector(selector).getBoundingClientRect();
  return [box.x + box.width / 2, box.y + box.height / 2];
}"""


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("google-chrome")
    if program is None:
        pytest.skip("Chromium is not installed")
    expect.set_options(timeout=PATIENCE_MS / 4)
    with sync_api.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program)


@pytest.fixture
def page(browser, address):
    page, errors, asked = browser.new_page(viewport={"width": 1100, "height": 800}), [], []
    page.set_default_timeout(PATIENCE_MS)
    page.on("pageerror", lambda error: errors.append(error))
    page.on("request", lambda request: asked.append(request.url))
    page.goto(address)
    page.wait_for_selector(".box")
    yield page
    page.close()
    assert errors == []
    assert all(url.removeprefix("blob:").startswith(address) for url in asked)


def number(page, field):
    return float(page.input_value(f"#{field}"))


def contour(page):
    return page.get_attribute("#chart .contour", "d")


def changes(page, action):
    """Do something, and wait until another contour is drawn."""
    before = contour(page)
    action()
    expect(page.locator("#chart .contour")).not_to_have_attribute("d", before)


def drag(page, what, place, right=0, up=0):
    """Drag a handle until it is drawn under the pointer, and return how its number changed."""
    handle = f'[data-drag={what}][data-place="{place}"]'
    x, y = page.evaluate(MIDDLE, handle)
    page.mouse.move(x, y)
    page.mouse.down()
    before = number(page, what)
    page.mouse.move(x + right, y - up, steps=3)
    arrived = f"([at, to]) => ({MIDDLE})(at).every((x, n) => Math.abs(x - to[n]) < 2)"
    page.wait_for_function(arrived, arg=[handle, [x + right, y - up]])
    page.mouse.up()
    return number(page, what) - before


def download(page, button, folder):
    with page.expect_download() as arrival:
        page.click(button)
    arrival.value.save_as(path := folder / arrival.value.suggested_filename)
    return path


def test_handles_follow_the_pointer_and_each_drag_is_one_undo(page):
    assert drag(page, "height", 5, up=40) > 5
    assert drag(page, "slope", 1, up=-20) < -5
    assert drag(page, "length", 3, right=25) > 50
    assert drag(page, "pause", 4, right=30) > 50
    page.click('[data-word="0"]')
    expect(page.locator("#chart .pinned")).to_have_count(5)
    page.reload()
    expect(page.locator("#chart .pinned")).to_have_count(5)
    for left in (4, 3, 2, 1, 0):
        page.click("#undo")
        expect(page.locator("#chart .pinned")).to_have_count(left)
    expect(page.locator("#undo")).to_be_disabled()
    page.click("#redo")
    expect(page.locator("#chart .target.pinned")).to_have_count(1)


def test_the_keyboard_does_it_all_in_a_narrow_window(page):
    page.set_viewport_size({"width": 360, "height": 700})
    page.wait_for_function("() => document.documentElement.scrollWidth <= innerWidth")
    page.focus("#scroller")
    page.keyboard.press("End")
    page.keyboard.press("ArrowLeft")
    expect(page.locator("#chosen")).to_contain_text("15 · 来")
    expect(page.locator("#chart .box.chosen")).to_be_in_viewport()
    height, slope, length = (number(page, x) for x in ("height", "slope", "length"))
    for key in ("ArrowUp", "ArrowUp", "Shift+ArrowDown", "Shift+ArrowRight", "."):
        page.keyboard.press(key)
    expect(page.locator("#pause")).to_have_value("50")
    now = [number(page, x) for x in ("height", "slope", "length")]
    assert now == pytest.approx([height * 2 ** (1 / 12), slope - 5, length + 20], abs=1.1)
    for key in ("Delete", "e", "q", "t", "t", "Control+z", "Control+Shift+z"):
        changes(page, lambda key=key: page.keyboard.press(key))

    page.keyboard.press("Home")
    page.keyboard.press("r")
    page.keyboard.type("ming2 tian4\n")
    expect(page.locator("#text")).to_have_value(re.compile(r"^明天\[ming2 tian4\]我们"))
    expect(page.locator("#chart")).to_contain_text("tian4")
    expect(page.locator("#chart .word.pinned")).to_have_count(1)


def test_it_plays_with_a_cursor_before_and_after(page):
    changes(page, lambda: page.click("#question"))
    changes(page, lambda: page.click("#before"))
    for side in ("#before", "#after"):
        with page.expect_request("**/api/sound") as asked:
            page.click("#play" if side == "#before" else side)
        assert bool(asked.value.post_data_json["edits"]["controls"]) == (side == "#after")
        page.wait_for_function("() => document.querySelector('.cursor').getCTM().e > 40")
    page.click("#play")
    expect(page.locator("#play")).to_have_text("Play")


def test_text_stays_text_and_edits_stay_on_their_words(page):
    page.click('[data-word="3"]')
    expect(page.locator("#chart .word.pinned")).to_have_count(1)
    page.fill("#text", "他说" + page.input_value("#text"))
    expect(page.locator("#summary")).to_contain_text("18 syllables")
    assert page.get_attribute("#chart .word.pinned", "data-place") == "7"

    page.fill("#text", '<speak><voice name="&lt;img src=x&gt;">你好</voice></speak>')
    expect(page.locator("#message")).to_contain_text("<img src=x>")
    assert page.locator("img").count() == 0
    page.fill("#text", "😀")
    expect(page.locator("#message")).to_contain_text("nothing to read")
    page.reload()
    expect(page.locator("#text")).to_have_value("😀")
    page.fill("#text", "Hello world.")
    expect(page.locator("#chart")).to_contain_text("W ER1 L D")


def test_saved_edits_with_a_copied_recording_give_the_same_files(page, tmp_path):
    generate(tmp_path, 1, speakers=("high",))
    text = (tmp_path / "high/0001.lab").read_text("utf-8").strip()
    changes(page, lambda: page.fill("#text", text))
    changes(page, lambda: page.select_option("#speaker", "S0150"))
    page.set_input_files("#file", tmp_path / "high/0001.wav")
    page.wait_for_selector("#chart .heard")
    changes(page, lambda: page.click("#like"))
    drag(page, "height", 2, up=-25)
    page.reload()
    expect(page.locator("#like")).to_have_attribute("aria-pressed", "true")
    page.click("#listen")
    page.wait_for_function("() => document.querySelector('.cursor').getCTM().e > 40")

    edits, sound = download(page, "#save", tmp_path), download(page, "#download", tmp_path)
    page.select_option("#format", "json")
    numbers = download(page, "#download", tmp_path)
    out = tmp_path / "out"
    assert main(["predict", "--edits", str(edits), "--format", "json", "--out-dir", str(out)]) == 0
    assert main(["render", "--edits", str(edits), "--out", str(out / "x.wav")]) == 0
    assert json.loads((out / numbers.name).read_bytes()) == json.loads(numbers.read_bytes())
    assert (out / "x.wav").read_bytes() == sound.read_bytes()

    page.click("#reset")
    expect(page.locator("#chart .pinned")).to_have_count(0)
    page.set_input_files("#file", edits)
    expect(page.locator("#chart .pinned")).to_have_count(1)
