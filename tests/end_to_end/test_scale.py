"""Small slices of `./run scale`. The functions check every learner's rounds themselves."""

from tests.end_to_end import scale


def test_learners_beyond_one_page_are_listed_and_reopened():
    assert scale.many_learners(1100) < 512 * scale.MIB


def test_streams_on_several_connections_are_held_at_once():
    assert scale.many_streams(120) < 512 * scale.MIB
