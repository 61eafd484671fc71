from hypothesis import example, given
from hypothesis import strategies as st

from crossing.strikes import Strikes

MASKS = st.integers(0, 7)


@given(st.integers(1, 6), st.lists(st.tuples(MASKS, MASKS), max_size=30))
@example(3, [(0, 7), (7, 7), (0, 0), (1, 7), (4, 0), (3, 3), (4, 0), (7, 3), (7, 0), (7, 0)])
def test_each_lamp_has_its_own_run_of_bad_readings_which_stands_while_it_is_not_judged(limit, readings):
    strikes = Strikes(limit)
    runs = [0, 0, 0]
    for judged, bad in readings:
        for lamp in range(3):
            if judged >> lamp & 1:
                runs[lamp] = runs[lamp] + 1 if bad >> lamp & 1 else 0
        assert strikes.count(judged, bad) == sum(1 << lamp for lamp in range(3) if runs[lamp])
        assert strikes.out == sum(1 << lamp for lamp in range(3) if runs[lamp] >= limit)
