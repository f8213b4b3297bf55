from monitor.common.errors import SourceError
from monitor.service.health import Health


def test_a_failing_server_is_asked_half_as_often_each_time_and_as_late_as_it_wishes(monkeypatch):
    now, health, asked = [0], Health(), []
    monkeypatch.setattr("monitor.service.health.time.monotonic", lambda: now[0])
    for now[0] in range(0, 6000, 60):
        if health.due("source"):
            asked.append(now[0] // 60)
            with health.job("source", back_off=60):
                if len(asked) < 8:
                    raise SourceError("down", retry_after=1800 if len(asked) == 7 else None)
    assert asked[:10] == [0, 1, 3, 7, 15, 30, 45, 75, 76, 77]
