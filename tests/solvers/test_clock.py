import threading

from fuzzyloc.solvers.clock import Clock


def test_a_step_has_no_more_time_than_its_run_and_stops_with_it():
    stop = threading.Event()
    step = Clock(100, stop).within(1000)
    assert 0 < step.left <= 100
    stop.set()
    assert step.expired


def test_a_step_with_grace_outlives_the_limit_and_the_stop():
    stop = threading.Event()
    stop.set()
    run = Clock(0, stop)
    assert run.expired
    assert 0 < run.with_grace(100).left <= 100


def test_time_allowed_to_a_step_is_allowed_to_its_run():
    run = Clock(0)
    run.within(5).allow(100)
    assert 5 < run.left <= 100
