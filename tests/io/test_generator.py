from rmc_cp import generate


def test_generated_days_are_seeded_and_have_their_size():
    day = generate("thesis-sun", seed=4)
    assert day == generate("thesis-sun", seed=4) != generate("thesis-sun", seed=5)
    assert (len(day.orders), len(day.plants), len(day.trucks), sum(-(-o.volume // 8) for o in day.orders)) == (
        28,
        5,
        47,
        125,
    )
    assert "synthetic" in day.name
