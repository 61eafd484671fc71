from interlocking.fingerprint import fingerprint


def test_it_is_speck_48_72_by_its_designers_test_vector():
    assert fingerprint(0x121110, 0x0A0908, 0x020100, 0x20796C, 0x6C6172) == 0xC049A5
