"""How much the person moves in each window, from an accelerometer or from counted steps."""

from stresscli.features.body import Body
from stresscli.features.feature_table import Columns
from stresscli.features.windows import Windows


def movement_vitals(body: Body, windows: Windows) -> Columns:
    return {}
