import pytest

from benchmarks import classroom


@pytest.mark.load
@pytest.mark.long
def test_thirty_visitors_each_get_their_own_answer_beside_a_long_run():
    """It also fails if the server logs an error, or keeps working once they have left."""
    with classroom.orbit_app() as (url, server):
        lesson = classroom.hold_lesson(url, server, moves=2, pause=1.0)
        assert len(lesson.delays) == 58
        assert lesson.was_long_run_going
        # Later visitors must fit in the memory that the first ones gave back.
        later = classroom.hold_lesson(url, server, moves=1, visitors=6, pause=0.1)
        assert later.megabytes_at_most < 1.05 * lesson.megabytes_at_most
