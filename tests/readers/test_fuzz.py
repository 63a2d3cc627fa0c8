from benchmarks.fuzz import try_case


def test_damaged_files_end_in_records_or_a_refusal():
    assert {try_case(seed) for seed in range(600)} == {True, False}
