"""`prosody serve`, on loopback, through OpenAI's own client."""

import base64
import io
import json
import socket
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import numpy as np
import pytest
import soundfile

from prosody.cli import main
from prosody.speech import Engine

openai, httpx = pytest.importorskip("openai"), pytest.importorskip("httpx")
pytest.importorskip("starlette")
ASKED = {"model": "tts-1", "voice": "alloy", "input": "It costs $45. Come in."}


@pytest.fixture(scope="module")
def engine():
    return Engine()


@contextmanager
def served(engine, **options):
    from prosody.editor.server import listen, serving
    from prosody.editor.speech_request import Voices
    from prosody.editor.speech_routes import create_app

    with listen(0) as listener:
        server = serving(create_app(Voices(engine, engine.cast()), **options))
        thread = threading.Thread(target=server.run, args=[[listener]], daemon=True)
        thread.start()
        address = "http://{}:{}".format(*listener.getsockname())
        own = openai.DefaultHttpxClient(trust_env=False)
        client = openai.OpenAI(
            base_url=f"{address}/v1", api_key="k", max_retries=0, http_client=own
        )
        with client, httpx.Client(base_url=address, trust_env=False, timeout=120) as plain:
            yield client, plain
        server.should_exit = True
        thread.join(10)


@pytest.fixture(scope="module")
def clients(engine):
    with served(engine) as both:
        yield both


def speech(client, **more):
    return client.audio.speech.create(**ASKED | more).content


def pcm(client, **more):
    return np.frombuffer(speech(client, response_format="pcm", **more), "<i2") / 32768


@pytest.mark.parametrize("kind", [None, "opus", "flac", "wav", "aac"])
def test_each_format_holds_the_whole_sound(clients, kind):
    raw = pcm(clients[0])
    if kind == "aac":
        av = pytest.importorskip("av")
    content = io.BytesIO(speech(clients[0], **{"response_format": kind} if kind else {}))
    if kind == "aac":
        frames = list(av.open(content).decode(audio=0))
        samples, rate = np.concatenate([x.to_ndarray()[0] for x in frames]), frames[0].sample_rate
    else:
        with soundfile.SoundFile(content) as file:
            assert file.format == {None: "MP3", "opus": "OGG"}.get(kind, str(kind).upper())
            samples, rate = file.read(), file.samplerate
    assert rate == 24000
    assert len(samples) == pytest.approx(len(raw), abs=3000)
    assert samples @ samples == pytest.approx(raw @ raw, rel=0.2)


def test_events_carry_the_same_sound_and_the_words(clients):
    more = {"response_format": "pcm", "extra_body": {"word_times": True}}
    lines = speech(clients[0], stream_format="sse", **more).decode().split("\n\n")[:-1]
    *deltas, done = (json.loads(line.removeprefix("data: ")) for line in lines)
    assert [x["type"] for x in (*deltas, done)] == [
        *["speech.audio.delta"] * 2,
        "speech.audio.done",
    ]
    assert set(done["usage"]) == {"input_tokens", "output_tokens", "total_tokens"}
    whole = json.loads(speech(clients[0], **more))
    assert [word["text"] for word in whole["words"]] == ["It", "costs", "$45", "Come", "in"]
    assert [word for x in deltas for word in x["words"]] == whole["words"]
    heard = b"".join(base64.b64decode(x["audio"]) for x in deltas)
    assert heard == base64.b64decode(whole["audio"]) == speech(clients[0], response_format="pcm")


def test_speed_controls_and_voices_change_the_sound(clients):
    client, plain = clients
    usual = pcm(client)
    assert len(pcm(client, speed=2)) == pytest.approx(len(usual) / 2, rel=0.1)
    for more in ({"voice": {"id": "onyx"}}, {"extra_body": {"controls": {"shift": 3}}}):
        assert not np.array_equal(pcm(client, **more), usual)
    assert {"alloy", "bdl"} <= {x["id"] for x in plain.get("/v1/audio/voices").json()["voices"]}
    assert "tts-1" in [model.id for model in client.models.list()]
    told = plain.post("/v1/audio/speech", json=ASKED | {"instructions": "Be sad."}).headers
    assert "no effect" in told["x-prosody-warnings"]


@pytest.mark.parametrize(
    "wrong",
    [
        {"input": ""},
        {"input": "a " * 2049},
        {"input": "🙂"},
        {"input": "<speak>" + 'Go.<break time="60s"/>' * 11 + "</speak>"},
        {"voice": "../voice.safetensors"},
        {"voice": "kokoro:af_heart"},
        {"voice": {}},
        {"speed": 4.5},
        {"speed": True},
        {"response_format": "ogg"},
        {"speaker": "nobody"},
        {"controls": {"like": "a.wav"}},
        {"controls": {"shift": "high"}},
        {"controls": {"emphasize": 3}},
        {"sped": 2},
    ],
    ids=lambda wrong: str(wrong)[:40],
)
def test_a_mistake_is_an_error_of_that_api_which_names_its_field(clients, wrong):
    with pytest.raises(openai.BadRequestError) as caught:
        speech(clients[0], extra_body=wrong)
    assert (caught.value.type, caught.value.param) == ("invalid_request_error", *wrong)


def test_eight_clients_at_once_get_what_one_gets(clients):
    asked = [{"voice": voice, "speed": x} for voice in ("nova", "echo") for x in (1, 1.5)]
    alone = [speech(clients[0], **more) for more in asked]
    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(lambda more: speech(clients[0], **more), asked * 2)) == alone * 2


def test_the_editors_guards_hold(clients):
    post = clients[1].post
    for headers in ({"host": "speech.example"}, {"origin": "https://speech.example"}):
        assert post("/v1/audio/speech", json=ASKED, headers=headers).status_code == 403
    assert post("/v1/audio/speech", data=ASKED).status_code == 415
    assert post("/v1/audio/speech", json={"input": "a" * (1 << 20)}).status_code == 413


def test_a_key_is_asked_of_all_but_the_health_check(engine):
    with served(engine, key="secret") as (client, plain):
        with pytest.raises(openai.AuthenticationError):
            speech(client)
        assert speech(client.with_options(api_key="secret"))
        assert plain.get("/v1/audio/voices").status_code == 401
        assert plain.get("/health").json()["limits"]["input_characters"] == 4096


def test_another_address_is_refused_without_a_key_before_any_socket(monkeypatch, capsys):
    monkeypatch.delenv("PROSODY_API_KEY", raising=False)
    monkeypatch.setattr(socket, "create_server", lambda *_, **__: pytest.fail("It listened."))
    for host in ("0.0.0.0", "::", ""):
        assert main(["serve", "--host", host]) == 1
        assert "needs a key" in capsys.readouterr().err


def test_a_full_queue_refuses_and_a_client_that_leaves_frees_it(engine, monkeypatch):
    say, began, go_on, said = engine.say, threading.Event(), threading.Event(), []

    def held(part):
        said.append(part)
        began.set()
        assert go_on.wait(60)
        return say(part)

    monkeypatch.setattr(engine, "say", held)
    with served(engine, most=1) as (client, plain):
        body = json.dumps(ASKED | {"input": "Go on. " * 50})
        head = "POST /v1/audio/speech HTTP/1.1\r\nhost: 127.0.0.1\r\ncontent-type: application/json"
        with socket.create_connection(("127.0.0.1", plain.base_url.port)) as leaving:
            leaving.sendall(f"{head}\r\ncontent-length: {len(body)}\r\n\r\n{body}".encode())
            assert began.wait(60)
        with pytest.raises(openai.RateLimitError):
            speech(client)
        go_on.set()
        while plain.get("/health").json()["requests"]:
            time.sleep(0.01)
        assert len(said) == 1
        assert speech(client)
