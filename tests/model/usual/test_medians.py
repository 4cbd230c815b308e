import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from model.usual.medians import usual_counts

_DAY = st.tuples(st.sampled_from([np.nan, 0, 1, 2, 5, 9]), st.integers(0, 1), st.booleans())


@given(st.lists(_DAY, min_size=1, max_size=14))
def test_usual_is_the_median_of_the_other_ordinary_days_of_the_group(days):
    counts, groups, ordinary = map(np.array, zip(*days, strict=True))

    usual = usual_counts(counts[:, None].astype(np.float32), groups, ordinary)[:, 0]

    for day, found in enumerate(usual):
        peers = (
            ordinary & (groups == groups[day]) & (np.arange(len(days)) != day) & ~np.isnan(counts)
        )
        np.testing.assert_equal(found, np.median(counts[peers]) if peers.any() else np.nan)
