from interlocking.steady import Steady


def test_a_contact_counts_as_closed_on_its_third_reading_and_as_open_at_once():
    steady = Steady()
    assert [steady.step(bits) for bits in (3, 3, 3, 2, 3, 3, 3)] == [0, 0, 3, 2, 2, 2, 3]
