from prosody.cli import main


def test_a_text_is_shown_as_it_is_said(capsys):
    assert main(["read", "The FBI read $5. [pause:2s] [sighs] Zorblaxian"]) == 0
    shown, messages = capsys.readouterr()
    assert shown.startswith("The F-B-I read[R EH1 D] five dollars. [pause:2s] ?Zorblaxian[Z ")
    assert "'[sighs]'" in messages
    assert "Guessed words: 1." in messages


def test_guessed_words_become_a_lexicon_that_keeps_its_corrections(tmp_path, capsys):
    text, first, second = tmp_path / "a.txt", tmp_path / "1.dict", tmp_path / "2.dict"
    text.write_text("Siobhanne's cat met Krzyszt.\n42\n🙂\n", encoding="utf-8")
    assert main(["read", "--from", str(text), "--out", str(first)]) == 0
    assert capsys.readouterr().out.splitlines()[1:] == ["forty two"]
    assert [row.split("\t")[0] for row in first.read_text().splitlines()] == [
        "siobhanne",
        "krzyszt",
    ]

    first.write_text("siobhanne\tSH IH0 V AO1 N\n")
    assert main(["read", "--from", str(text), "--out", str(first)]) == 1
    assert main(["read", "--from", str(text), "--lexicon", str(first), "--out", str(second)]) == 0
    assert capsys.readouterr().out.startswith("Siobhanne's[SH IH0 V AO1 N Z] cat met ?Krzyszt[")
    assert second.read_text().splitlines()[1:] == ["siobhanne\tSH IH0 V AO1 N"]
