import pytest

from prosody.corpus.layouts import Prompt, read_prompts
from prosody.errors import ProsodyError
from tests.corpus.layouts.trees import build

pytestmark = pytest.mark.filterwarnings("ignore::prosody.errors.ProsodyWarning")


def test_sentences_are_numbered_and_remember_their_lines(tmp_path):
    path = build(tmp_path, {"story.txt": "早上好。\r\n\r\n 晚上好。"}, "gbk") / "story.txt"
    assert read_prompts(path) == [
        Prompt("0001", "早上好。", None, f"{path}:1"),
        Prompt("0002", "晚上好。", None, f"{path}:3"),
    ]


def test_a_transcript_keeps_its_name_and_its_grid(tmp_path):
    files = {
        "a.lab": "早上\n好",
        "a.txt": "旧",
        "b.txt": "晚",
        "README.txt": "说明",
        "._a.lab a.TextGrid": None,
    }
    first, second = read_prompts(build(tmp_path, files))
    assert first == Prompt("a", "早上 好", tmp_path / "a.TextGrid", str(tmp_path / "a.lab"))
    assert (second.id, second.textgrid) == ("b", None)
    assert read_prompts(tmp_path / "a.lab") == [first]


def test_namesakes_in_two_folders_stay_apart(tmp_path):
    build(tmp_path, {"anna/1.lab": "早", "bo/1.lab": "晚", "bo/2.lab": "好", "bo-1.lab": "再见"})
    assert [prompt.id for prompt in read_prompts(tmp_path)] == ["anna-1", "bo-1", "2", "bo-1-2"]


@pytest.mark.parametrize("name", ["blank.txt", "."])
def test_no_sentences_is_an_error(tmp_path, name):
    with pytest.raises(ProsodyError, match="has no sentences"):
        read_prompts(build(tmp_path, {"blank.txt": "\n \n"}) / name)


@pytest.mark.parametrize(
    "form",
    [
        "{id}|{text}",
        "wavs/{id}.wav|anna|EN|{text}",
        "{id}\t{text}",
        "{id} {text}",
        "{id},{text}",
        '( {id} "{text}" )',
        '{{"audio_filepath": "a/{id}.wav", "text": "{text}"}}',
    ],
)
@pytest.mark.parametrize("texts", [["明天开会。"], ["Well, it rained.", "Did it?"]])
def test_a_list_gives_its_ids(tmp_path, form, texts):
    ids = ["0007", "take_12"][: len(texts)]
    lines = [form.format(id=name, text=text) for name, text in zip(ids, texts, strict=True)]
    prompts = read_prompts(build(tmp_path, {"list.txt": "\n".join(lines)}) / "list.txt")
    assert [(each.id, each.text) for each in prompts] == list(zip(ids, texts, strict=True))


@pytest.mark.parametrize(
    "text",
    [
        "Well, it rained.\nYes, it did.",
        "1984 was cold.\n2020 was not.",
        "B2 is a vitamin.",
        "text, not a file",
    ],
)
def test_plain_sentences_lose_no_word_to_an_id(tmp_path, text):
    prompts = read_prompts(build(tmp_path, {"a.txt": text}) / "a.txt")
    assert [each.text for each in prompts] == text.split("\n")


def test_subtitles_give_a_prompt_a_cue_with_its_time(tmp_path):
    cues = "1\n0:00:01,000 --> 0:00:02,500\n[music]\n\n2\n0:00:03,000 --> 0:00:05,000\nGood\nday.\n"
    (prompt,) = read_prompts(build(tmp_path, {"a.srt": cues}) / "a.srt")
    assert (prompt.id, prompt.text, prompt.slot_seconds) == ("0002", "Good day.", 2)
