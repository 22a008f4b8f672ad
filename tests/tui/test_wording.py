from stresscli import steps
from stresscli.live.view import Driver
from stresscli.tui.wording import driver_words


def test_every_feature_of_the_default_model_has_plain_words(demo):
    (model,) = steps.info(project=demo)["models"]
    for feature in model["settings"]["columns"]:
        fact, change = driver_words(Driver(feature=feature, value=20, calibration=10, effect=1))
        assert feature.replace("_", " ") not in fact
        assert change == "up from 10"
