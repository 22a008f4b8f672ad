"""What the neural methods have in common: fitting, fine-tuning and storing."""

import copy
from abc import abstractmethod
from collections.abc import Sequence
from typing import ClassVar, Self

import numpy as np
import torch
from torch import nn

from stresscli import rows
from stresscli.arrays import Bundle, Floats, Mask
from stresscli.errors import UsageError
from stresscli.features.catalogue import feature
from stresscli.features.feature_table import Columns
from stresscli.models.estimators import training_loop
from stresscli.models.estimators.context import Context, context_inputs
from stresscli.models.estimators.inner_folds import forward_split
from stresscli.models.estimators.plain import MOST_SPREADS, Logistic, Scaler, arrays_of, restored
from stresscli.models.learner import Examples, Learner, Options, balancing_weights
from stresscli.reference.inputs import Form, Input, in_forms

# `patience` 0 turns early stopping off. `validation` is the share of people held apart for it.
SHARED_OPTIONS: Options = {
    "detector": "default",
    "calibrated": True,
    "balanced": True,
    "optimizer": "adam",
    "learning_rate": 0.002,
    "l2": 0.0,
    "batch": 64,
    "epochs": 20,
    "patience": 5,
    "validation": 0.25,
    "tuning_epochs": 20,
    "training_step_s": 0.0,
    "look_back_s": 0.0,
    "device": "cpu",
    "keep_best": True,
    "averaging": True,
    "context": True,
    "holes": True,
    "annealing": False,
}
# No source has these, nor has a model from before they existed.
PLAIN: Options = {"averaging": False, "context": False, "holes": False, "annealing": False}


class Network(Learner):
    """Its `net` is a sequence of a body, which gives the learnt features, and a head.

    With `context`, its scores are added to those of a `Context` of the other sensors.
    """

    choices: ClassVar[dict[str, tuple[str, ...]]] = {"optimizer": tuple(training_loop.OPTIMIZERS)}
    may_be_zero = ("patience",)

    # The form of its sequences, where they are measured against the reference.
    calibrated_form: Form = "calibrated"

    def __init__(self, options: Options, class_count: int, seed: int) -> None:
        super().__init__(PLAIN | {"keep_best": True} | options, class_count, seed)
        self.context: Context | None = None

    def wanted(self, features: Sequence[str], has_reference: bool) -> list[Input]:
        form = self.calibrated_form if self.options["calibrated"] and has_reference else "raw"
        own = in_forms((name for name in features if feature(name).is_sequence), form)
        return own + (context_inputs(features, has_reference) if self.options["context"] else [])

    def shaped(self, inputs: Columns) -> Columns:
        own = self.own_inputs({name: column for name, column in inputs.items() if column.ndim == 2})
        named = {name.replace(f":{self.calibrated_form}", ""): own[name] for name in own}
        return named | {name: column for name, column in inputs.items() if column.ndim == 1}

    def own_inputs(self, columns: Columns) -> Columns:
        """The sequences, as the network reads them."""
        return sequences(columns, self.options)

    @abstractmethod
    def build(self, widths: dict[str, int]) -> tuple[nn.Module, nn.Module]:
        """The body and the head for inputs of these names and lengths, which come side by side."""

    def scaling(self, column: Floats) -> tuple[Floats, Floats]:
        """What to subtract from each place of an input, and what to divide it by."""
        pooled = np.ravel(column)
        return np.full(column.shape[1], rows.mean(pooled)), np.full(
            column.shape[1], rows.sd(pooled)
        )

    def fit(self, examples: Examples) -> None:
        own = {name: column for name, column in examples.inputs.items() if column.ndim == 2}
        self.widths = {name: column.shape[1] for name, column in own.items()}
        training, held = self._split(examples)
        self._fit_context(examples[training])
        scalings = [self.scaling(column[training]) for column in own.values()]
        self.offset, spread = map(np.concatenate, zip(*scalings, strict=True))
        self.spread = np.where(spread > 0, spread, np.nan)
        with torch.random.fork_rng(devices=[]):
            torch.manual_seed(self.seed)
            self.net = nn.Sequential(*self.build(self.widths))
            if self.context:
                # It starts by adding nothing, so a study too small to teach it loses nothing.
                *_, last = (part for part in self.net.modules() if list(part.parameters(False)))
                for parameter in last.parameters():
                    nn.init.zeros_(parameter)
            self.curves = training_loop.train(
                self.net,
                self._samples(examples[training]),
                self._samples(examples[held]) if held.any() else None,
                self.options["epochs"],
                self.options,
            )
        self._fit_context(examples)

    def probabilities(self, inputs: Columns) -> Floats:
        scores = training_loop.applied(self.net, self._tensor(inputs)) + self._offsets(inputs)
        return scores.double().softmax(dim=1).numpy()

    def adapted(self, own: Examples) -> Self:
        """Go on training on the person's windows, for a fixed number of epochs."""
        learner = copy.deepcopy(self)
        with torch.random.fork_rng(devices=[]):
            torch.manual_seed(self.seed)
            epochs = self.options["tuning_epochs"]
            learner.curves = training_loop.train(
                learner.net, self._samples(own), None, epochs, self.options
            )
        return learner

    def state(self) -> Bundle:
        weights = {f"net.{name}": value.numpy() for name, value in self.net.state_dict().items()}
        about = {"widths": list(self.widths.items()), "curves": self.curves}
        weights |= arrays_of(**vars(self.context)) if self.context else {}
        return Bundle(about, weights | {"offset": self.offset, "spread": self.spread})

    def restore(self, state: Bundle) -> None:
        self.widths, self.curves = dict(state.about["widths"]), state.about["curves"]
        self.offset, self.spread = state.arrays["offset"], state.arrays["spread"]
        self.net = nn.Sequential(*self.build(self.widths))
        if "scaler.centre" in state.arrays:
            parts = (("scaler", Scaler), ("logistic", Logistic))
            self.context = Context(*(restored(kind, state.arrays, name) for name, kind in parts))
        names = self.net.state_dict()
        self.net.load_state_dict(
            {name: torch.tensor(state.arrays[f"net.{name}"]) for name in names}
        )

    def insights(self, tested: Examples) -> Bundle:
        learnt = training_loop.applied(self.net[0], self._tensor(tested.inputs)).flatten(1).numpy()
        return Bundle({"curves": self.curves}, {"embedding": learnt})

    def _fit_context(self, examples: Examples) -> None:
        if beside := self._beside(examples.inputs):
            self.context = Context.fit(beside, examples.classes, self.class_count)

    def _beside(self, inputs: Columns) -> Columns:
        return {name: column for name, column in inputs.items() if name not in self.widths}

    def _offsets(self, inputs: Columns) -> torch.Tensor:
        if self.context is None:
            return torch.zeros(len(inputs[next(iter(self.widths))]), self.class_count)
        return torch.tensor(self.context.scores(self._beside(inputs)), dtype=torch.float32)

    def _split(self, examples: Examples) -> tuple[Mask, Mask]:
        """Who is learnt from and who decides when to stop; for one person, earlier and later."""
        everyone = np.ones(len(examples), bool)
        if not self.options["patience"]:
            return everyone, ~everyone
        people = np.random.default_rng(self.seed).permutation(np.unique(examples.subjects))
        count = int(np.clip(round(self.options["validation"] * len(people)), 1, len(people) - 1))
        held = np.isin(examples.subjects, people[:count])
        training = ~held
        if len(people) == 1:
            training, held = forward_split(examples.classes, examples.start_s, examples.end_s)
        classes = set(examples.classes)
        if set(examples.classes[training]) == set(examples.classes[held]) == classes:
            return training, held
        return everyone, ~everyone

    def _tensor(self, inputs: Columns) -> torch.Tensor:
        values = np.hstack([inputs[name] for name in self.widths], dtype=np.float32)
        values -= self.offset
        values /= self.spread
        return torch.from_numpy(self.limited(np.nan_to_num(values, copy=False)))

    def limited(self, scaled: Floats) -> Floats:
        return np.clip(scaled, -MOST_SPREADS, MOST_SPREADS)

    def _samples(self, examples: Examples) -> training_loop.Samples:
        classes = examples.classes
        weights = balancing_weights(classes) if self.options["balanced"] else np.ones(len(classes))
        return training_loop.Samples(
            self._tensor(examples.inputs),
            self._offsets(examples.inputs),
            torch.tensor(classes, dtype=torch.long),
            torch.tensor(weights, dtype=torch.float32),
        )


def sequences(columns: Columns, options: Options) -> Columns:
    """Equally long sequences, with each hole filled by its row's median.

    With `holes`, one more sequence says where the first was filled.
    """
    if len({column.shape[1] for column in columns.values()}) != 1:
        raise UsageError(
            f"This method reads sequences, and the feature set {options['set']!r} gives none to use.",
            "Give --set sequence or --set intervals.",
        )
    filled = {
        name: np.where(np.isnan(column), rows.median(column)[:, None], column)
        for name, column in columns.items()
    }
    name, first = next(iter(columns.items()))
    return filled | (
        {f"{name}:holes": np.isnan(first).astype(np.float32)} if options["holes"] else {}
    )
