import json

import pytest

import prosody
from prosody.errors import ProsodyError
from prosody.run import FORMAT_VERSION, save_run
from tests.invented import trained


@pytest.fixture
def folder(tmp_path):
    save_run(trained("target"), tmp_path / "run")
    return tmp_path / "run"


def edit(folder, change):
    description = json.loads((folder / "run.json").read_bytes())
    change(description)
    (folder / "run.json").write_text(json.dumps(description))


def test_a_run_describes_itself(folder):
    description = json.loads((folder / "run.json").read_bytes())
    assert description["format_version"] == FORMAT_VERSION
    high, low = description["speakers"]
    assert (high["name"], low["name"]) == ("high", "low")
    assert high["mean_hz"] / low["mean_hz"] == pytest.approx(2 ** (11 / 12), rel=0.05)
    assert "天" in description["vocabularies"]["characters"]


def test_a_newer_format_says_so(folder):
    edit(folder, lambda description: description.update(format_version=FORMAT_VERSION + 1))
    with pytest.raises(ProsodyError, match="newer prosody"):
        prosody.load(folder)


@pytest.mark.parametrize("name", ["run.json", "weights.safetensors"])
@pytest.mark.parametrize("damage", ["empty", "cut", "flipped"])
def test_damage_is_told(folder, name, damage):
    data = (folder / name).read_bytes()
    flipped = data[:-9] + bytes([data[-9] ^ 1]) + data[-8:]
    (folder / name).write_bytes({"empty": b"", "cut": data[:-40], "flipped": flipped}[damage])
    with pytest.raises(ProsodyError, match="is damaged"):
        prosody.load(folder)


@pytest.mark.parametrize(
    "model", [{"name": "subprocess.Popen"}, {"name": "target", "_target_": "subprocess.Popen"}]
)
def test_a_run_cannot_name_a_class(folder, model):
    edit(folder, lambda description: description["architecture"].update(model=model))
    with pytest.raises(ProsodyError, match="Unknown"):
        prosody.load(folder)


def test_weights_of_another_architecture_are_refused(folder):
    edit(folder, lambda description: description["architecture"].update(model={"name": "frames"}))
    with pytest.raises(ProsodyError, match="do not fit"):
        prosody.load(folder)


def test_an_unfinished_or_missing_run_says_so(folder):
    (folder / "run.json").unlink()
    with pytest.raises(ProsodyError, match="not a finished run"):
        prosody.load(folder)
    with pytest.raises(ProsodyError, match="does not exist"):
        prosody.load(folder / "elsewhere")
