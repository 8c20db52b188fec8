import numpy as np
import pytest
import torch

from prosody import ops
from prosody.data.sample import Sample
from prosody.errors import ProsodyError
from prosody.modules.timed_text import TimedText
from prosody.run import load_run, save_run
from prosody.training.assemble import assemble
from tests.invented import SPEAKERS, TINY, batch_of, batches, recordings, trained


@torch.no_grad()
def test_joint_generation_equals_the_dense_solve_of_the_paper():
    model, timed = trained("combined", "tree").model, TimedText.of(batch_of(recordings(1)))
    reading = model.read(timed)
    (_, approach), framewise = reading.beliefs
    count = approach.mean.shape[1]

    def band(*taps, first):
        return sum(tap * np.eye(count, k=first + k) for k, tap in enumerate(taps))

    a0, a1, a2 = ops.inverse_filter(model.alpha(timed.speaker).double(), 0.005)[0].tolist()
    views = [
        (np.eye(count), reading.beliefs[0][0], slice(None)),
        (band(a2, a1, a0, first=-1), approach, slice(1, -1)),
        (np.eye(count), framewise[0], slice(None)),
        (5 * band(-0.5, 0, 0.5, first=-1), framewise[1], slice(1, -1)),
        (10 * band(1, -2, 1, first=-1), framewise[2], slice(1, -1)),
    ]
    left, right = 0, 0
    for view, belief, rows in views:
        weighted = view[rows].T * belief.precision[0, rows].double().numpy()
        left, right = left + weighted @ view[rows], right + weighted @ belief.mean[0, rows].numpy()
    expected = np.linalg.solve(left, right)
    np.testing.assert_allclose(model.contour(reading, timed)[0], expected, atol=1e-4)


def test_the_final_contour_trains_every_member_through_the_solve():
    model = trained("combined").model
    loss = model.losses(batches()[0])["contour"]
    for member in model.inner():
        own = [
            parameter
            for name, parameter in member.named_parameters()
            if parameter.requires_grad and not name.startswith("encoder.")
        ]
        gradients = torch.autograd.grad(loss, own, retain_graph=True, allow_unused=True)
        assert any(g is not None and g.abs().sum() > 0 for g in gradients), type(member)


def config_of(tmp_path, tune):
    for name, encoder in (("target", "neural"), ("frames", "tree")):
        save_run(trained(name, encoder), tmp_path / name)
    members = [str(tmp_path / "target"), str(tmp_path / "frames"), "mean_shape"]
    model = {"name": "combined", "members": members, "tune": tune}
    return {"model": model, "encoder": {"name": "neural", **TINY}, "timing": TINY}


@pytest.mark.parametrize("tune", [False, True])
def test_members_come_from_earlier_runs_frozen_or_tuned(tmp_path, tune):
    run, batch = assemble(config_of(tmp_path, tune), SPEAKERS), batches()[0]
    run.model.estimate(Sample(batches()))
    optimizer = torch.optim.SGD(run.model.parameters(), 0.1)
    run.model.train().training_step(batch).backward()
    optimizer.step()
    save_run(run, tmp_path / "both")
    for name in ("target", "frames"):
        (tmp_path / name / "run.json").unlink()

    target, frames, _ = load_run(tmp_path / "both").model.inner()
    before = trained("target").model.target.linear.weight
    assert torch.equal(target.target.linear.weight, before) != tune
    assert torch.allclose(target.target.linear.weight, before, atol=0.05)
    assert torch.equal(frames.pitch.mean, trained("frames", "tree").model.pitch.mean)


def test_a_run_with_other_speakers_cannot_be_a_member(tmp_path):
    with pytest.raises(ProsodyError, match="has the speakers high, low, but the corpus has anna"):
        assemble(config_of(tmp_path, False), ["anna"])
