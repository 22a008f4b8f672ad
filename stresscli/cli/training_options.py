"""The options of `train`, which `evaluate` takes too."""

from typing import Annotated, Any

from typer import Option

from stresscli.cli.options import Seed, Signals, Step, Window, listed, pairs
from stresscli.settings import Training


def _option(*flags: str, **settings: Any) -> Any:
    return Option(*flags, rich_help_panel="Training", **settings)


WithSimulated = Annotated[
    bool, Option("--with-simulated", help="Pool simulated recordings with real ones.")
]


def training_options(
    classes: Annotated[
        str | None,
        _option(
            metavar="SPEC", help="Merge labels into classes: 'calm=baseline+rest,stress', or all."
        ),
    ] = None,
    signals: Signals = None,
    subjects: Annotated[str | None, _option(metavar="A,B", help="Use only these people.")] = None,
    calibration: Annotated[
        str, _option(metavar="TIME", help="How much of the baseline calibrates; 0 for none.")
    ] = "3m",
    preset: Annotated[
        str, _option(metavar="fast|published", help="Sized for a laptop, or as in the source.")
    ] = "fast",
    option: Annotated[
        list[str] | None, _option(metavar="KEY=VALUE", help="Set an option of the method.")
    ] = None,
    feature_set: Annotated[
        str | None, _option("--set", metavar="NAME", help="Use another feature set.")
    ] = None,
    detector: Annotated[
        str | None, _option(metavar="NAME", help="Use another beat detector.")
    ] = None,
    without: Annotated[
        str | None, _option(metavar="FEATURES", help="Leave these features out: 'rmssd_ms,scr_*'.")
    ] = None,
    window: Window = "60",
    step: Step = "10",
    device: Annotated[
        str | None, _option(metavar="cpu|cuda|mps", help="Where networks are trained.")
    ] = None,
    seed: Seed = 0,
    with_simulated: WithSimulated = False,
) -> Training:
    return Training(
        classes=classes,
        signals=listed(signals),
        subjects=listed(subjects),
        calibration=calibration,
        preset=preset,
        options=dict(pairs("--option", option)),
        feature_set=feature_set,
        detector=detector,
        without=listed(without),
        window=window,
        step=step,
        device=device,
        seed=seed,
        with_simulated=with_simulated,
    )
