"""Random commands, some on a disk that fills up, against a dictionary that models the project."""

import shutil
import tempfile
from contextlib import nullcontext
from pathlib import Path

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

from stresscli import steps
from stresscli.errors import InputError, ProjectError
from stresscli.store.project import Project
from tests.store.faults import disk_full_from

SUBJECTS, NAMES = st.sampled_from(["a", "Zoë"]), st.sampled_from(["one", "two"])
SPANS = st.tuples(st.integers(0, 6), st.integers(1, 3)).map(lambda s: (10 * s[0], 10 * sum(s)))
FAULTS = st.none() | st.none() | st.integers(0, 30)


class Commands(RuleBasedStateMachine):
    """`model` maps a recording's id to its intervals and to the label of each labelled second."""

    def __init__(self):
        super().__init__()
        self.folder, self.model = Path(tempfile.mkdtemp()), {}
        self.project = self.folder / "stress.h5"

    def teardown(self):
        shutil.rmtree(self.folder)

    def did(self, step, allowed, fault):
        """Whether the step took effect. Only a full disk may stop one that is allowed."""
        try:
            with nullcontext() if fault is None else disk_full_from(fault):
                step()
        except ProjectError:
            assert fault is not None
            return False
        except InputError:
            assert not allowed
            return False
        assert allowed
        return True

    def some_id(self, data):
        return data.draw(st.sampled_from(sorted(self.model)))

    @initialize()
    def start(self):
        self.add("a", "one", 1000, False, None)

    @rule(
        subject=SUBJECTS,
        name=NAMES,
        ms=st.sampled_from([1000, 1250]),
        replace=st.booleans(),
        fault=FAULTS,
    )
    def add(self, subject, name, ms, replace, fault):
        id, intervals, file = f"{subject}/{name}", [ms] * (100_000 // ms), self.folder / "rr.csv"
        file.write_text("\n".join(map(str, ["rr_ms", *intervals, ""])))

        def step():
            options = steps.ReadOptions(subject=subject, name=name)
            for _, error in steps.import_files(
                [file], options, replace=replace, project=self.project
            ).failures:
                raise error

        is_same = id in self.model and self.model[id][0] == intervals
        if self.did(step, id not in self.model or is_same or replace, fault) and not is_same:
            self.model[id] = (intervals, {})

    @precondition(lambda self: self.model)
    @rule(data=st.data(), label=st.sampled_from(["rest", "stress"]), span=SPANS, fault=FAULTS)
    def label(self, data, label, span, fault):
        id, (start, end) = self.some_id(data), span
        arguments = {"start": start, "end": end, "replace": True, "project": self.project}
        if self.did(lambda: steps.label(id, label, **arguments), True, fault):
            self.model[id][1].update(dict.fromkeys(range(start, end), label))

    @precondition(lambda self: self.model)
    @rule(data=st.data(), label=st.sampled_from(["rest", "stress"]), fault=FAULTS)
    def unlabel(self, data, label, fault):
        intervals, labels = self.model[id := self.some_id(data)]
        allowed = label in labels.values()
        if self.did(lambda: steps.remove_labels(id, label, project=self.project), allowed, fault):
            self.model[id] = (intervals, {at: own for at, own in labels.items() if own != label})

    @rule(subject=SUBJECTS, name=st.none() | NAMES, fault=FAULTS)
    def remove(self, subject, name, fault):
        gone = [id for id in self.model if id.startswith(f"{subject}/{name or ''}")]
        what = {"recordings": [f"{subject}/{name}"]} if name else {"subjects": [subject]}
        if self.did(lambda: steps.remove(**what, project=self.project), gone, fault):
            self.model = {id: own for id, own in self.model.items() if id not in gone}

    @precondition(lambda self: self.model)
    @rule(data=st.data())
    def features_are_never_stale(self, data):
        intervals, labels = self.model[id := self.some_id(data)]
        table = steps.features([id], project=self.project)
        assert {round(bpm) for bpm in table["hr_bpm"]} == {60_000 // intervals[0]}
        for start_s, label in zip(table["start_s"], table["label"], strict=True):
            assert not label or {labels.get(int(start_s) + n) for n in range(60)} == {label}

    @invariant()
    def the_project_is_the_model(self):
        with Project(self.project).read() as reader:
            stored = [reader.recording(id) for id in reader.recording_ids()]
        assert self.model == {
            own.id: (
                own.signals[0].samples.tolist(),
                {at: x.label for x in own.labels for at in range(int(x.start_s), int(x.end_s))},
            )
            for own in stored
        }


TestCommands = pytest.mark.slow(Commands.TestCase)
TestCommands.settings = settings(max_examples=25, stateful_step_count=25)
