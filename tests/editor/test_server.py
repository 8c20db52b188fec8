import base64
import io
import subprocess
import sys
import zipfile

import numpy as np
import pytest
import soundfile

from prosody.cli import main

httpx = pytest.importorskip("httpx")
EDITS = {"format_version": 1, "text": "他在银行，还行。"}


@pytest.fixture(scope="module")
def client(address):
    with httpx.Client(base_url=address, timeout=300, trust_env=False) as client:
        yield client


def ask(client, route, edits=None, **more):
    return client.post(f"/api/{route}", json={"edits": EDITS | (edits or {}), **more})


@pytest.mark.parametrize("controls", [{}, {"shift": 3, "range": 1.5}])
def test_a_target_pinned_where_it_is_hardly_moves_the_contour(client, controls):
    view = ask(client, "predict", {"controls": controls}).json()
    pins = {"2": {"target": view["syllables"][2]["target_as_pin"]}}
    pinned = ask(client, "predict", {"controls": controls, "pins": pins}).json()
    assert pinned["syllables"][2]["target"] == pytest.approx(view["syllables"][2]["target"], abs=1)
    before, after = (np.array(x["f0_hz"]) for x in (view, pinned))
    assert np.sqrt(np.mean((12 * np.log2(after[before > 0] / before[before > 0])) ** 2)) < 0.3


def test_a_reading_is_written_at_the_right_word(client):
    words = [word["text"] for word in ask(client, "predict").json()["words"]]
    last = {"word": len(words) - 1, "reading": "hai2 hang2" if words[-1] == "还行" else "hang2"}
    text = ask(client, "respell", **last).json()["text"]
    assert text == f"他在银行，还行[{last['reading']}]。"
    assert (
        ask(client, "respell", {"text": text}, word=last["word"], reading="").json()["text"]
        == EDITS["text"]
    )
    assert "no pronunciation" in ask(client, "respell", word=0, reading="你").json()["error"]


def test_a_format_of_several_files_comes_as_an_archive(client):
    archive = zipfile.ZipFile(io.BytesIO(ask(client, "export", format="fastspeech2").content))
    assert any(name.endswith(".npy") for name in archive.namelist())


@pytest.mark.parametrize(
    "headers",
    [
        {"host": "editor.example"},
        {"host": "localhost.example:8765"},
        {"origin": "https://editor.example"},
        {"origin": "http://127.0.0.1:1"},
        {"origin": "null"},
    ],
)
def test_other_hosts_and_origins_are_turned_away(client, headers):
    assert client.post("/api/predict", json={"edits": EDITS}, headers=headers).status_code == 403
    assert client.get("/", headers=headers).status_code == 403


def test_a_form_and_an_endless_upload_are_refused(client):
    assert client.post("/api/predict", data={"edits": "x"}).status_code == 415
    chunks, kind = (b" " * 2**16 for _ in range(17)), {"content-type": "application/json"}
    assert client.post("/api/predict", content=chunks, headers=kind).status_code == 413


def test_no_path_in_a_request_is_read(client, tmp_path):
    soundfile.write(tmp_path / "take.wav", np.zeros(16000), 16000)
    path = str(tmp_path / "take.wav")
    assert client.get("/%2e%2e/server.py").status_code == 404
    assert "damaged" in ask(client, "predict", {"controls": {"like": path}}).json()["error"]
    assert "Unknown voice" in ask(client, "sound", {"voice": path}).json()["error"]
    assert "Unknown language" in ask(client, "predict", {"language": path}).json()["error"]
    assert "Unknown format" in ask(client, "export", format="../x").json()["error"]
    playlist = base64.b64encode(f"ffconcat version 1.0\nfile {path}\n".encode()).decode()
    refusal = ask(client, "recording", audio=playlist)
    assert refusal.status_code == 400
    assert "silent" not in refusal.json()["error"]  # as it would be, had the file been opened


@pytest.mark.parametrize(
    "body",
    [
        b"{",
        b"[]",
        b"{}",
        b'{"edits": {"format_version": 1, "text": "\\ud800"}}',
        b'{"edits": {"format_version": 1, "text": ""}}',
        b'{"edits": {"format_version": 1, "text": "ni3", "pins": {"7": {"emphasis": 1}}}}',
        b'{"edits": {"format_version": 1, "text": "ni3", "pins": {"0": {"target": [NaN, 0]}}}}',
        b'{"edits": {"format_version": 1, "text": "ni3", "controls": {"duration": 3600}}}',
        b'{"edits": {"format_version": 1, "text": "' + b"a" * 2001 + b'"}}',
    ],
    ids=lambda body: body[-30:].decode(),
)
def test_a_bad_request_gets_a_message(client, body):
    answer = client.post("/api/predict", content=body, headers={"content-type": "application/json"})
    assert answer.status_code == 400
    assert answer.json()["error"].endswith(".")


def test_a_port_in_use_is_told(address, capsys):
    assert main(["edit", "--no-browser", "--port", address.rpartition(":")[2]]) == 1
    assert "Give another --port" in capsys.readouterr().err


@pytest.mark.slow
@pytest.mark.usefixtures("address")
def test_the_command_prints_where_its_page_is():
    command = [sys.executable, "-m", "prosody", "edit", "--no-browser", "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            printed = process.stdout.readline().strip()
            assert printed.startswith("http://127.0.0.1:")
            page = httpx.get(printed, timeout=60, trust_env=False)
        finally:
            process.terminate()
    assert "<title>prosody</title>" in page.text
    assert "default-src 'self'" in page.headers["content-security-policy"]
