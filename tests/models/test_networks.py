from itertools import pairwise

import numpy as np
import pytest
import torch
from scipy import signal as oracle

from stresscli.features.body import Body
from stresscli.features.feature_table import FeatureTable
from stresscli.features.sets import SETS
from stresscli.features.waves_set import Spectra
from stresscli.features.windows import Windows
from stresscli.models.learner import Examples
from stresscli.models.methods.table import learner_class, options_for
from stresscli.physiology.quality import GOOD, NO_DATA
from stresscli.signal import Signal
from tests.models.people import shown_to

SEQUENCE = {f"feature{k}": 20 for k in range(7)}
WRIST = {"ppg_wave": 64 * 60, "eda_wave": 4 * 60, "temp_wave": 4 * 60}


def built(method, widths, classes=2, preset="published", **options):
    learner = learner_class(method)(options_for(method, preset, options), classes, 0)
    net = torch.nn.Sequential(*learner.build(widths)).eval()
    assert net(torch.ones(3, sum(widths.values()))).shape == (3, classes)
    return net


def size(net):
    return sum(parameter.numel() for parameter in net.parameters())


@pytest.mark.parametrize("derivative", [False, True])
@pytest.mark.parametrize("reduce", ["avg", "max", "conv"])
def test_the_six_published_cnns_have_their_layers(reduce, derivative):
    inputs = 1 + derivative
    net = built("cnn", {f"row{k}": 60 for k in range(inputs)}, reduce=reduce, derivative=derivative)
    channels = [inputs, 4, 8, 16, 32, 16, 8, 4, 2]
    blocks = [m for m in net.modules() if isinstance(m, torch.nn.Conv1d) and m.bias is None]
    assert [(m.in_channels, m.out_channels) for m in blocks] == list(pairwise(channels))
    in_blocks = sum(3 * m.in_channels * m.out_channels + 2 * m.out_channels for m in blocks)
    in_halvings = sum(2 * c * c + c for c in (8, 16, 32, 16)) if reduce == "conv" else 0
    # 60 intervals halve to 30, 15, 7 and 3, which the last convolution spans.
    assert size(net) == in_blocks + in_halvings + 2 * 2 * 3 + 2
    assert not any(isinstance(m, torch.nn.Linear) for m in net.modules())


@pytest.mark.parametrize(("length", "halvings"), [(6, 1), (15, 2), (30, 3), (60, 4), (120, 5)])
def test_other_lengths_change_the_number_of_halvings(length, halvings):
    net = built("cnn", {"rr_ms": length})
    assert sum(isinstance(m, torch.nn.AvgPool1d) for m in net.modules()) == halvings


@pytest.mark.parametrize("blocks", [1, 2, 3])
def test_the_published_gru_has_its_parameters(blocks):
    def layer(inputs):
        return 3 * (inputs * 256 + 256 * 256 + 2 * 256)

    recurrent = layer(7) + (5 * blocks - 1) * layer(256)
    dense = (blocks * 256 + 1) * 64 + 2 * 64 + 65 * 32 + 2 * 32 + 33 * 4
    assert size(built("gru", SEQUENCE, classes=4, blocks=blocks)) == recurrent + dense


@pytest.mark.parametrize(
    ("channels", "tokens", "extra"), [("mean", 119, 0), ("tokens", 357, 3 * 256)]
)
def test_the_published_transformer_has_its_tokens_and_parameters(channels, tokens, extra):
    net = built("biot", WRIST, channels=channels)
    # 12,000 samples give (12000 - 200) / 100 + 1 frames of 101 bins.
    assert net[0][0](torch.ones(1, sum(WRIST.values()))).shape == (1, tokens, 256)
    layer = 2 * 512 + 3 * 256 * 256 + 257 * 256 + 257 * 1024 + 1025 * 256
    assert size(net) == 3 * 102 * 256 + 4 * layer + 257 * 2 + extra


def waves_of(name, *signals):
    return SETS[name].compute(Body(signals), Windows(np.array([60.0]), 60))


def test_waves_are_resampled_as_scipy_does_and_axes_are_averaged():
    time_s = np.arange(700 * 60) / 700
    wave = np.sin(2 * np.pi * 1.2 * time_s) + 0.3 * np.sin(2 * np.pi * 7 * time_s)
    named = {"chest_ecg": ("ecg", 1), "acc_x": ("acc", 1), "acc_y": ("acc", 3)}
    signals = [
        Signal(name=n, kind=k, unit="", rate_hz=700, samples=f * wave)
        for n, (k, f) in named.items()
    ]
    found = waves_of("waves", *signals)
    np.testing.assert_allclose(found["ecg_chest_wave"][0], oracle.resample(wave, 12000), atol=1e-5)
    np.testing.assert_allclose(found["acc_wave"][0], 2 * oracle.resample(wave, 1920), atol=1e-5)
    thinned = waves_of("waves_pca", signals[0])["ecg_chest_wave"][0]
    # Four nearly equal samples score twice their value on the axis (1, 1, 1, 1) / 2.
    assert np.std(thinned) == pytest.approx(2 * np.std(wave), rel=0.01)


@pytest.mark.parametrize(
    ("column", "own_hz", "rate_hz"), [("ppg_wave", 64, 16), ("eda_wave", 4, 4)]
)
def test_spectra_are_scipys_in_means_of_four_frames(column, own_hz, rate_hz):
    time_s = np.arange(58 * own_hz) / own_hz
    wave = 2 + np.sin(2 * np.pi * 70 / 58 * time_s) * (1.5 + np.sin(2 * np.pi * time_s / 58))
    frame, slow = 4 * rate_hz, wave[:: own_hz // rate_hz]
    *_, frames = oracle.stft(slow, nperseg=frame, boundary=None, padded=False)
    # SciPy divides by the taper's sum, which is half its length.
    expected = np.log(np.abs(frames.T) * frame / 2 + 0.01).reshape(7, 4, -1).mean(axis=1)
    np.testing.assert_allclose(Spectra(16, 64).of(column, wave[None])[0], expected, atol=1e-6)


def test_biot_sees_a_level_against_the_calibration_and_against_the_last_four_minutes():
    level_us, end_s = np.repeat([3.0, 6.0], 30), 60.0 + 10 * np.arange(60)
    table = FeatureTable(end_s - 60, end_s, {"eda_wave": np.outer(level_us, np.ones(240))}, {})
    learner = learner_class("biot")(options_for("biot", "fast", {}), 2, 0)
    (shown,) = shown_to(learner, table, table[:13]).values()
    _, calibrated, recent = shown.reshape(60, 7, 3, 9)[:, 0, :, 0].T
    np.testing.assert_allclose(calibrated, np.log(level_us / 3), atol=1e-3)
    # Of the 25 windows that end in those minutes, ever fewer are from before the rise.
    before = np.r_[np.zeros(30), np.arange(24, 0, -1), np.zeros(6)]
    np.testing.assert_allclose(recent, np.log(2) * before / 25, atol=1e-3)


def test_a_dropout_is_not_among_biots_last_minutes():
    level_us, end_s = np.repeat([3.0, 0.0, 3.0], 20), 60.0 + 10 * np.arange(60)
    waves, faults = np.outer(level_us, np.ones(240)), np.where(level_us, GOOD, NO_DATA)
    table = FeatureTable(end_s - 60, end_s, {"eda_wave": waves}, {"eda": faults})
    learner = learner_class("biot")(options_for("biot", "fast", {}), 2, 0)
    (shown,) = shown_to(learner, table, table[:13]).values()
    np.testing.assert_allclose(shown[40:], shown[:20], atol=1e-5)


def test_annealing_lowers_the_rate_evenly(monkeypatch):
    rates = []
    monkeypatch.setattr(
        torch.optim.Adam, "step", lambda own: rates.append(own.param_groups[0]["lr"])
    )
    options = {"epochs": 2, "batch": 40, "patience": 0, "learning_rate": 0.4, "annealing": True}
    learner = learner_class("cnn")(options_for("cnn", "fast", options), 2, 0)
    learner.fit(noise_examples(np.repeat(list("ab"), 40)))
    assert rates == pytest.approx([0.4, 0.3, 0.2, 0.1])


def noise_examples(subjects):
    random = np.random.default_rng(0)
    count = len(subjects)
    start_s = 10.0 * np.arange(count)
    classes = np.arange(count) // 20 % 2
    return Examples(
        {"rr_ms": random.normal(size=(count, 60))}, classes, subjects, start_s, start_s + 60
    )


@pytest.mark.parametrize("people", [1, 4])
def test_training_stops_when_the_held_apart_loss_stops_falling(people):
    learner = learner_class("cnn")(options_for("cnn", "fast", {"epochs": 200, "patience": 3}), 2, 0)
    learner.fit(noise_examples(np.repeat(list("abcd")[:people], 160 // people)))
    losses = learner.curves["validation"]
    assert len(losses) == np.argmin(losses) + 4 < 200


def test_a_seed_repeats_and_fine_tuning_leaves_the_general_network_alone():
    examples, options = (
        noise_examples(np.repeat(list("ab"), 40)),
        options_for("gru", "fast", {"epochs": 2}),
    )
    first, second, other = (learner_class("gru")(options, 2, seed) for seed in (1, 1, 2))
    for learner in (first, second, other):
        learner.fit(examples)
    tuned = first.adapted(examples)
    answers = [each.probabilities(examples.inputs) for each in (first, second, other, tuned)]
    assert [np.array_equal(answers[0], each) for each in answers[1:]] == [True, False, False]
