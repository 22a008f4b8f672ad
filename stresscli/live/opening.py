"""Starting a live recording from the flags of `record` and `monitor`, and summing it up."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from datetime import datetime
from typing import Any

from stresscli.devices.choice import Ports, each_port, kind_of_port, source_for
from stresscli.devices.replay import Replay
from stresscli.devices.source import Source
from stresscli.errors import InputError, ModelError, ProjectError, UsageError
from stresscli.feedback import notice
from stresscli.inspection.advice import warn_of_low_rates
from stresscli.inspection.descriptions import Description, describe_in_full
from stresscli.live.alert_command import AlertCommand
from stresscli.live.awake import staying_awake
from stresscli.live.calibrating import Calibrator
from stresscli.live.engine import Live
from stresscli.live.guide import Guide
from stresscli.live.outlet import publishing
from stresscli.live.reporting import Reporter
from stresscli.live.view import View, Vitals
from stresscli.live.watching import Watcher
from stresscli.live.wearing import Wearing
from stresscli.models.starter import STARTER
from stresscli.names import checked_name, label_name
from stresscli.protocols.protocol import load_protocol
from stresscli.recording import Event, Label, Recording, RecordingInfo
from stresscli.reference.baseline import FRESH
from stresscli.reference.log import ASKED
from stresscli.reference.rule import LATEST
from stresscli.settings import Capture
from stresscli.signal import Signal
from stresscli.states.baselines import ALERT_AFTER, predictor_for
from stresscli.states.model_choice import choose_model
from stresscli.store.locating import PathLike, open_project, project_path
from stresscli.store.posts import Post
from stresscli.store.project import Project
from stresscli.store.selection import named_recordings
from stresscli.store.side_file import LiveFile
from stresscli.times import Time, local_now, moment_at, seconds


def guide_for(protocol: str | None, capture: Capture, *, on_screen: bool) -> Guide | None:
    if protocol is None:
        return None
    if capture.label:
        raise UsageError("A protocol sets the labels itself.", "Leave out --label.")
    return Guide(load_protocol(protocol), on_screen=on_screen, seed=capture.seed)


@contextmanager
def open_live(
    port: Ports = None,
    capture: Capture | None = None,
    *,
    save: bool = False,
    predicting: bool = False,
    model: str | None = None,
    baseline: str | None = None,
    publish_lsl: bool = False,
    alert_after: Time | None = None,
    on_alert: str | None = None,
    wearing: Wearing | None = None,
    on_screen: bool = False,
    prepare: Sequence[Callable[[Live], None]] = (),
    project: PathLike | None = None,
) -> Iterator[Live]:
    """A running `Live`. Leaving the block stops it and, with `save`, adds it to the project.

    `on_screen` adds what only a screen needs, and lets it run without a model. Each of `prepare` is
    called just before the first sample is read. With a `wearing`, it waits for the sensor.
    """
    capture = capture or Capture()
    duration_s = None if capture.duration is None else seconds(capture.duration)
    alert_after_s = None if alert_after is None else seconds(alert_after)
    if alert_after_s is not None and not 0 < alert_after_s <= 86400:
        raise UsageError(
            f"--alert-after cannot be {alert_after}.", "Give a time such as 5m, up to 24h."
        )
    if duration_s == 0 or not capture.speed > 0:
        raise UsageError(
            "--duration and --speed must be above 0.", "Leave them out, or raise them."
        )
    label = capture.label and label_name(capture.label)
    replays = "replay" in map(kind_of_port, each_port(port))
    store = _project(
        project,
        create=save and not replays,
        needed=save or replays or model not in {None, STARTER} or baseline not in {None, FRESH},
    )
    source, replayed = _source(port, capture, store, duration_s)
    subject = checked_name("subject", capture.subject or (replayed.subject if replayed else "me"))
    name = capture.name and checked_name("recording name", capture.name)
    file, held = None, ExitStack()
    post = held.enter_context(closing(Post(project_path(project))))
    try:
        if wearing:
            _require_named(store, model, baseline)
            post.tell({"subject": subject, "state": "waiting", "reason": "waiting for the sensor"})
            source, layout = wearing.wait_for(lambda: _source(port, capture, store, duration_s)[0])
        else:
            layout = source.open()
        if not name or (wearing and not capture.replace):
            name = replayed.name if replayed and not save else _new_name(store, subject, name)
        warn_of_low_rates(source.description, layout)
        header = Recording(
            subject=subject,
            name=name,
            signals=layout,
            started_at=replayed.started_at
            if replayed
            else moment_at(local_now(), -source.head_start_s),
            source=source.description,
            simulated=source.simulated,
        )
        watcher, advice, row_lasts_s = None, "", math.inf if predicting else 0.0
        if predicting:
            try:
                chosen, found = choose_model(store, model, header, source.description)
                notice(f"Using the model {chosen}.")
                labels = (Label(label, 0.0, math.inf), *source.labels) if label else source.labels
                about = replace(replayed or header, labels=labels)
                # A sensor that is put on anew sits differently.
                own = FRESH if wearing and found.recipe.calibration_s else None
                predictor = predictor_for(store, found, about, baseline or own, alert_after_s)
                row_lasts_s = 3 * found.recipe.features.step_s / min(capture.speed, 1) + 10
                pinned = bool(baseline) or _was_pinned(store, replayed)
                calibrator = Calibrator(predictor.tracker, found.recipe, labels, pinned=pinned)
                watcher = Watcher(chosen, predictor, calibrator, on_screen=on_screen)
            except ModelError as error:
                if model or publish_lsl or on_alert or not on_screen:
                    raise
                advice = str(error)
        if watcher and publish_lsl:
            publish = held.enter_context(publishing(subject, list(found.recipe.classes)))
            watcher.listeners.append(publish)
        if save and store:
            file = LiveFile(store, header, replace=capture.replace)
        first = View(
            subject=subject,
            name=name,
            started_at=header.started_at,
            source=source.description,
            simulated=source.simulated,
            saving=save,
            now_s=0.0,
            duration_s=duration_s,
            link=source.link,
            signals=layout,
            vitals=Vitals(),
            reading=watcher.reading(0.0, source.link, Vitals()) if watcher else None,
            advice=advice,
        )
        live = Live(source, first, file, watcher)
        if label:
            live.annotate(lambda notes: notes.start(label, 0.0))
        reporter = Reporter(post, live, file, row_lasts_s)
        reporter.take_view(first)
        live.on_view.append(reporter.take_view)
        if wearing:
            wearing.live = live
            live.on_view.append(wearing.take_view)
        if watcher:
            watcher.listeners += [each.take_rows for each in (reporter, wearing) if each]
            if after_s := predictor.alert_after_s:
                live.annotate(lambda notes: notes.note(Event(0.0, ALERT_AFTER, after_s)))
            if on_alert:
                command = AlertCommand(on_alert, first, on_screen=on_screen)
                watcher.listeners.append(held.enter_context(closing(command)).take_rows)
        for step in prepare:
            step(live)
    except BaseException:
        source.close()
        held.close()
        if file:
            file.finish()
        raise
    if source.simulated:
        whole = all(part.simulated for part in source.parts)
        notice(f"{'The' if whole else 'Some of the'} signals are simulated.")
    try:
        if source.real_time:
            held.enter_context(staying_awake())
        live.start()
        yield live
    finally:
        with held:
            live.stop()
            live.wait()
            live.stored_as = file.finish() if file else None
    if live.failure:
        if live.stored_as:
            notice(f"What was recorded until then is stored as {live.stored_as}.")
        raise live.failure


def prediction_rows(live: Live) -> Iterator[dict[str, Any]]:
    identity = {"subject": live.view().subject, "recording": live.view().name}
    for batch in live.predictions():
        columns = {
            name: column.tolist() for name, column in batch.columns(live.view().started_at).items()
        }
        for values in zip(*columns.values(), strict=True):
            yield identity | dict(zip(columns, values, strict=True))


def summary(live: Live, project: PathLike | None) -> Description:
    """The stored recording as `info` describes it, with the true rate and the losses."""
    if live.stored_as is None:
        raise InputError(
            "No sample arrived, so nothing was stored.", "Check the source and try again."
        )
    store = open_project(project)
    found = describe_in_full(store, *named_recordings(store, [live.stored_as]))
    usable = [each["usable"] for each in found["quality"]]
    link = live.view().link
    return found | {
        "rate_hz": max((signal["rate_hz"] or 0 for signal in found["signals"]), default=0) or None,
        "lost_samples": link.lost_samples,
        "reconnections": link.reconnections,
        "usable": min(usable, default=math.nan),
    }


def _project(path: PathLike | None, *, create: bool, needed: bool) -> Project | None:
    """A monitor that saves nothing can do without a project."""
    place = open_project(path, create=True)
    if create or place.path.exists():
        return place
    try:
        return open_project(path)
    except ProjectError as error:
        if needed:
            raise
        notice(error.message)
        return None


def _source(
    port: Ports, capture: Capture, store: Project | None, duration_s: float | None
) -> tuple[Source, RecordingInfo | None]:
    """The source, and the stored recording if it is no more than a replay of that."""

    def replay(name: str) -> Replay:
        assert store is not None
        with store.read() as reader:
            stored = reader.info(reader.resolve(name))

        def read_span(start_s: float, end_s: float) -> Sequence[Signal]:
            with store.read() as reader:
                return reader.signals(stored.id, start_s, end_s)

        return Replay(stored, read_span, capture.speed)

    source = source_for(
        port,
        baud=capture.baud,
        columns=capture.columns,
        rate_hz=capture.rate_hz,
        speed=capture.speed,
        seed=capture.seed,
        gsr_open=capture.gsr_open,
        duration_s=duration_s,
        replay=replay,
    )
    return source, source.info if isinstance(source, Replay) else None


def _was_pinned(store: Project | None, replayed: RecordingInfo | None) -> bool:
    """Whether it is a replay of what was monitored with `--baseline`."""
    if not (store and replayed):
        return False
    with store.read() as reader:
        return ASKED in reader.events(replayed.id)


def _require_named(store: Project | None, model: str | None, baseline: str | None) -> None:
    """A wrong name is found before the wait, not after it."""
    if store:
        with store.read() as reader:
            if baseline and baseline not in {FRESH, LATEST}:
                reader.resolve(baseline)
            if model and model != STARTER:
                reader.model(model)


def _new_name(store: Project | None, subject: str, stem: str | None) -> str:
    """The stem or the date and time, with a number after it if that is taken."""
    taken: list[str] = []
    if store:
        with store.read() as reader:
            taken = reader.recording_ids()
    moment = stem or datetime.now().strftime("%Y%m%d-%H%M%S")
    names = (moment if count == 1 else f"{moment}-{count}" for count in range(1, len(taken) + 2))
    return next(name for name in names if f"{subject}/{name}" not in taken)
