import numpy as np
import pytest
from scipy import ndimage

from stresscli.physiology.filters import highest_nearby, smoothed


@pytest.mark.parametrize("length", [0, 1, 12, 13, 14, 200])
@pytest.mark.parametrize("holed", [False, True])
def test_smoothing_is_a_gaussian_mean_of_what_is_there(length, holed):
    values = np.random.default_rng(0).normal(size=length)
    if holed:
        values[3::7] = np.nan
    present = ~np.isnan(values)
    sums, weights = (
        ndimage.gaussian_filter1d(each, 2, mode="constant", radius=6)
        for each in (np.nan_to_num(values), present.astype(float))
    )
    expected = np.where(present, sums / weights, np.nan)
    np.testing.assert_allclose(smoothed(values, 2), expected, atol=1e-12)


@pytest.mark.parametrize(("before", "after"), [(0, 0), (2, 2), (5, 0), (48, 47)])
def test_the_highest_nearby_is_a_maximum_filter(before, after):
    values, size = np.random.default_rng(0).normal(size=300), before + after + 1
    expected = ndimage.maximum_filter1d(
        values, size, mode="constant", cval=1, origin=before - size // 2
    )
    np.testing.assert_array_equal(highest_nearby(values, before, after, beyond=1), expected)
