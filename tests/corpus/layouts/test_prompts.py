import pytest

from prosody.corpus.layouts import Prompt, read_prompts
from prosody.errors import ProsodyError
from tests.corpus.layouts.trees import build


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
