"""Each format, from the command to a process that does not have this package."""

import json
import os
import subprocess

import numpy as np
import pytest
import safetensors
import torch
from torch.testing import assert_close

import prosody
from prosody.cli import main
from prosody.data.batch import Sentences
from prosody.data.symbols import encode_syllables
from prosody.export.graph import Graph
from prosody.export.probes import Probes
from prosody.languages.zh.spelling import split_pinyin
from prosody.nn.controls import Controls
from prosody.run import BUNDLED, load_run
from tests.export.examples import example, run_without
from tests.invented import SPEAKERS

TREE = {"name": "tree", "least_gain": 2.0, "least_count": 5, "depth": 4}


def export(run, format, out):
    assert main(["export", "--model", str(run), "--format", format, "--out", str(out)]) == 0


@pytest.fixture(scope="module")
def every_model(make_run, tmp_path_factory):
    """A run with all five models and all three encoders, and the folder above its ONNX export."""
    pytest.importorskip("onnxruntime")
    members = [
        "target",
        {"name": "mean_shape", "encoder": "linear"},
        {"name": "levels", "base": "frames", "base_encoder": TREE},
        {"name": "vector_pair", "encoder": TREE},
    ]
    run, folder = (
        make_run("combined", encoder_options={"distances": [1]}, members=members),
        tmp_path_factory.mktemp("onnx"),
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.delattr(torch.onnx, "export")  # Our own models must not need the slow way.
        export(run, "onnx", folder / "exported")
    return run, folder


def test_the_documented_example_predicts_what_the_package_does(every_model):
    run, folder = every_model
    printed = run_without(["torch", "prosody", "onnx"], example("onnxruntime"), folder)
    result = prosody.load(run).predict("jin1tian1 tian1qi4 zhen1 hao3。")
    spoken = (result.times > result.syllables[0].start - 1e-6) & (
        result.times < result.syllables[-1].end - 1e-6
    )
    assert np.ptp(result.f0[result.f0 > 0]) > 10
    np.testing.assert_allclose(json.loads(printed), result.f0[spoken], atol=0.51)


@pytest.mark.parametrize("lengths", [[1], [5, 1], [129], [500, 257]])
def test_onnx_equals_the_model_at_sizes_that_were_not_traced(every_model, lengths):
    from prosody.export.onnx.file import load

    run = load_run(every_model[0])
    x = Probes(run, seed=7).steered(lengths)
    found = load(every_model[1] / "exported" / "model.onnx")(*x)
    with torch.no_grad():
        sentences = Sentences(x.symbols, x.lengths, x.speaker)
        expected = run.model(sentences, x.given_seconds, Controls(x.shift, x.range, x.rate))
    assert torch.equal(found["duration_frames"], expected.frames)
    assert torch.equal(found["duration_frames"].sum((1, 2)), found["frame_counts"])
    assert_close(found["f0_hz"], expected.f0_hz, rtol=2 ** (0.01 / 12) - 1, atol=0)
    assert_close(found["energy_db"], expected.energy_db, rtol=0, atol=0.01)
    assert torch.equal(found["level"], expected.labels["level"] * sentences.mask)
    assert max(lengths) < 100 or len(found["level"].unique()) > 2


def test_the_oldest_runtime_that_is_allowed_predicts_the_same(every_model):
    if not (oldest := os.environ.get("OLDEST_ONNXRUNTIME")):
        pytest.skip("OLDEST_ONNXRUNTIME does not name a folder with onnxruntime 1.20")
    code, folder = example("onnxruntime"), every_model[1]
    printed = run_without([], code + "print(onnxruntime.__version__)", folder, oldest).splitlines()
    assert printed[1].startswith("1.20.")
    np.testing.assert_allclose(
        *map(json.loads, (printed[0], run_without([], code, folder))), atol=1
    )


NODE = """
const ort = require("onnxruntime-node");
const feed = {};
for (const [name, type, shape, values] of JSON.parse(require("fs").readFileSync(0))) {
  feed[name] = new ort.Tensor(type, type == "int64" ? values.map(BigInt) : values, shape);
}
ort.InferenceSession.create("exported/model.onnx", { intraOpNumThreads: 1 })
  .then((session) => session.run(feed))
  .then((outputs) => console.log(JSON.stringify([...outputs.f0_hz.data])));
"""


def test_node_predicts_the_same(every_model):
    if not (modules := os.environ.get("ONNXRUNTIME_NODE_MODULES")):
        pytest.skip("ONNXRUNTIME_NODE_MODULES does not name a node_modules with onnxruntime-node")
    run = load_run(every_model[0])
    inputs = Probes(run, seed=2).steered([9, 4])
    feed = [
        [name, str(x.dtype).removeprefix("torch."), x.shape, x.flatten().tolist()]
        for name, x in inputs._asdict().items()
    ]
    options = {"cwd": every_model[1], "env": os.environ | {"NODE_PATH": modules}, "text": True}
    printed = subprocess.check_output(["node", "-e", NODE], input=json.dumps(feed), **options)
    expected = Graph(run.model)(*inputs)["f0_hz"].detach().flatten()
    assert_close(torch.tensor(json.loads(printed)), expected, rtol=6e-4, atol=0)


def test_emphasis_and_the_question_are_those_of_the_package(every_model):
    from prosody.export.onnx.file import load

    model = prosody.load(every_model[0])
    result = model.predict("我们今天学习中文。", emphasize="今天", question=True)
    symbols = torch.from_numpy(encode_syllables(result.syllables, model.model.inventory))[None]
    speaker = torch.tensor([model.speakers.index(result.speaker)])
    inputs = Probes(model.run).plain([8])._replace(symbols=symbols, speaker=speaker)
    runner = load(every_model[1] / "exported" / "model.onnx")
    found = runner(*inputs, torch.tensor([[0.0, 0, 1, 1, 0, 0, 0, 0]]), torch.ones(1))["f0_hz"][0]
    np.testing.assert_allclose(found, result.f0[20 : 20 + len(found)], rtol=1e-3)
    assert runner(*inputs)["f0_hz"].shape[1] < len(found)


def test_most_shapes_are_named_so_that_loading_is_quick(every_model):
    import onnx

    model = onnx.shape_inference.infer_shapes(onnx.load(every_model[1] / "exported/model.onnx"))
    unnamed = [value for value in model.graph.value_info if "unk__" in str(value.type)]
    assert len(unnamed) < 0.15 * len(model.graph.value_info)


@pytest.mark.slow
def test_a_graph_can_be_without_float64_and_demand_all_inputs(small_run, tmp_path):
    onnx, runtime = (pytest.importorskip(name) for name in ("onnx", "onnxruntime"))
    path = tmp_path / "a.onnx"
    words = ["--model", str(small_run), "--out", str(path), "--no-float64", "--all-inputs"]
    assert main(["export", *words]) == 0
    assert "double" not in onnx.printer.to_text(onnx.shape_inference.infer_shapes(onnx.load(path)))
    names = [value.name for value in runtime.InferenceSession(path).get_inputs()]
    assert names[-2:] == ["emphasis", "question"]


def test_the_description_is_true_of_the_graph(every_model):
    import onnx

    folder = every_model[1] / "exported"
    model = onnx.load(folder / "model.onnx")
    about = json.loads((folder / "model.onnx.json").read_text(encoding="utf-8"))
    assert about == json.loads(model.metadata_props[0].value)
    assert [opset.domain for opset in model.opset_import] == [""]
    declared = [*model.graph.input, *model.graph.output]
    for value, entry in zip(
        declared, about["inputs"] + about["optional_inputs"] + about["outputs"], strict=True
    ):
        dtype = onnx.helper.tensor_dtype_to_np_dtype(value.type.tensor_type.elem_type)
        assert (value.name, dtype.name) == (entry["name"], entry["dtype"])
    assert [speaker["name"] for speaker in about["speakers"]] == list(SPEAKERS)
    initials, finals = (about["vocabularies"][name] for name in ("initials", "finals"))
    for spelling in ("yong", "lv", "xue", "zi", "zhi", "er", "nar", "gui", "n"):
        row = about["pinyin"][spelling]
        found = initials[row["initial"]], finals[row["final"]], 1, row["erhua"]
        assert found == split_pinyin(spelling + "1")


def test_the_torch_program_runs_without_this_package(make_run, tmp_path):
    folder = make_run("levels", base="target", decode="best")
    export(folder, "torch", tmp_path / "voice.pt2")
    run = load_run(folder)
    with torch.no_grad():
        inputs = [tuple(Probes(run, seed=3).steered(n)) for n in ([1], [40, 3, 17], [300])]
        torch.save([(x, Graph(run.model)(*x)) for x in inputs], tmp_path / "examples.pt")
    code = """
import torch
extra = {"prosody": ""}
model = torch.export.load("voice.pt2", extra_files=extra).module()
for inputs, expected in torch.load("examples.pt", weights_only=True):
    torch.testing.assert_close(model(*inputs), expected, atol=1e-3, rtol=1e-4)
print(extra["prosody"])
"""
    about = json.loads(run_without(["prosody", "pytorch_lightning"], code, tmp_path))
    assert about == json.loads((tmp_path / "voice.pt2.json").read_text(encoding="utf-8"))
    assert prosody.__path__[0].encode() not in (tmp_path / "voice.pt2").read_bytes()


@pytest.mark.parametrize("out", ["声音 1", "voice.safetensors"])
def test_the_package_loads_its_safetensors_by_folder_or_by_file(small_run, tmp_path, out, capsys):
    export(small_run, "safetensors", tmp_path / out)
    (file,) = tmp_path.rglob("*.safetensors")
    printed = capsys.readouterr()
    assert printed.out.count("\n") == 1
    assert str(file) in printed.out
    assert "Checking" in printed.err
    original, loaded = (
        prosody.load(p).predict("你好。", SPEAKERS[1]) for p in (small_run, tmp_path / out)
    )
    np.testing.assert_array_equal(loaded.f0, original.f0)
    with safetensors.safe_open(file, "np") as opened:
        inside = json.loads(opened.metadata()["prosody"])
    assert inside == json.loads(file.with_name(file.name + ".json").read_text(encoding="utf-8"))


@pytest.mark.skipif(not BUNDLED.exists(), reason="no model is bundled")
def test_the_bundled_model_is_the_default(tmp_path):
    assert main(["export", "--out", str(tmp_path / "a.safetensors")]) == 0
    copy, bundled = prosody.load(tmp_path / "a.safetensors"), prosody.load()
    np.testing.assert_array_equal(copy.predict("你好。").f0, bundled.predict("你好。").f0)
