import pytest

from rmc_cp.runtime import processes


def test_windows_gets_no_larger_pool_than_it_allows(monkeypatch):
    class Refused(Exception):
        pass

    def pool(size, *_, **__):
        raise Refused(size)

    monkeypatch.setattr(processes, "ProcessPoolExecutor", pool)
    monkeypatch.setattr(processes.sys, "platform", "win32")
    with pytest.raises(Refused, match=r"^61$"):
        list(processes.completed(abs, range(100), jobs=100))
