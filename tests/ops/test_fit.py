import pytest
import torch
from torch.testing import assert_close

from prosody import ops
from tests.ops.cases import make_case

FILTERS = {"damped": (ops.target_filter, 30.8), "gaussian": (ops.gaussian_filter, 0.15)}
both_filters = pytest.mark.parametrize("name", FILTERS)


class Sentence:
    def __init__(self, name, count):
        frames = torch.randint(30, 70, (count,))
        self.name, self.count = name, count
        self.syllable = torch.arange(count).repeat_interleave(frames)[None]
        middle = (frames.cumsum(0) - frames / 2).double()
        self.offset = 0.005 * (torch.arange(frames.sum()) - middle[self.syllable])
        self.alpha = torch.tensor([FILTERS[name][1]], dtype=torch.float64)
        self.height, self.slope = (
            3 * torch.randn(1, count).double(),
            10 * torch.randn(1, count).double(),
        )
        self.contour = self.filtered(self.height, self.slope)
        self.weight = (self.offset > -0.06).double()

    def filtered(self, height, slope):
        target = height.gather(1, self.syllable) + slope.gather(1, self.syllable) * self.offset
        return FILTERS[self.name][0](target, self.alpha)

    def fit(self, **options):
        frames = self.contour, self.weight, self.syllable, self.offset
        return ops.fit_targets(*frames, self.alpha, self.count, filter=self.name, **options)


@both_filters
def test_ten_minutes_of_known_targets_are_recovered(name, either_path):
    sentence = Sentence(name, 2500)
    sentence.alpha.requires_grad_()
    assert_close(
        sentence.fit(slope_penalty=0), (sentence.height, sentence.slope), atol=1e-4, rtol=0
    )


@both_filters
@pytest.mark.parametrize("shuffled", [False, True])
def test_the_fit_minimises_the_documented_cost(name, shuffled, either_path):
    sentence = Sentence(name, 20)
    if shuffled:
        sentence.syllable = torch.randperm(20)[sentence.syllable]
    sentence.contour += torch.randn_like(sentence.contour)
    height, slope = (x.clone().requires_grad_() for x in sentence.fit(slope_penalty=1e-4))
    error = (sentence.weight * (sentence.filtered(height, slope) - sentence.contour) ** 2).sum()
    cost = 0.005 * error + 1e-4 * (slope.square().sum() + (height.diff() / 0.2).square().sum())
    for gradient in torch.autograd.grad(cost, (height, slope)):
        assert gradient.abs().max() < 1e-9


@both_filters
@pytest.mark.parametrize("syllables", [49, 64, 101])
def test_the_paths_agree_on_long_rows(name, syllables):
    case = make_case(f"fit_{name}", (10 * syllables, 0, 333), syllables)
    with ops.tensor_path():
        found = case.with_gradients()
    assert_close(found, case.with_gradients(), atol=1e-7, rtol=1e-7)


def test_long_rows_have_second_derivatives():
    sentence = Sentence("damped", 50)

    def total(alpha):
        sentence.alpha = alpha
        return torch.cat(sentence.fit()).square().sum()

    with ops.tensor_path():
        assert torch.autograd.gradgradcheck(total, sentence.alpha.clone().requires_grad_())


def test_a_row_whose_filter_remembers_too_long_is_nan_and_spares_the_others():
    case = make_case("fit_damped", (700, 700), syllables=70)
    case.per_row[0][0] = 0.5
    with ops.tensor_path():
        found = case()
    assert found[0].isnan().all()
    assert_close(found[1], case()[1])


@both_filters
def test_the_fit_follows_the_contours_unit_and_zero(name):
    sentence = Sentence(name, 8)
    height, slope = sentence.fit()
    sentence.contour = 40 * sentence.contour + 200
    assert_close(sentence.fit(), (40 * height + 200, 40 * slope))


def test_syllables_without_weight_lie_level_between_their_neighbours(either_path):
    sentence = Sentence("damped", 9)
    unvoiced = (sentence.syllable >= 3) & (sentence.syllable <= 5)
    sentence.weight[unvoiced], sentence.contour[unvoiced] = 0, torch.nan
    sentence.count = 11
    (height,), (slope,) = sentence.fit()
    assert_close(height[3], (height[2] + height[4]) / 2, atol=0.01, rtol=0)
    assert slope[3].abs() < 0.01
    assert_close(height[9:], height[8].expand(2))
    assert not slope[9:].any()


def test_a_sentence_without_weight_gets_zeros(either_path):
    sentence = Sentence("damped", 4)
    sentence.weight.zero_()
    assert not torch.cat(sentence.fit()).any()


def test_bad_arguments_are_named():
    sentence = Sentence("damped", 4)
    sentence.count = 3
    with pytest.raises(ValueError, match="syllable_count"):
        sentence.fit()
    sentence.name = "boxcar"
    with pytest.raises(ValueError, match="'damped' or 'gaussian'"):
        sentence.fit()
