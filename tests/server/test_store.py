"""The store's file: its migration, its size, a full disk, and a server that is told to end."""

import json
import shutil
import sqlite3
import sys
from contextlib import closing
from pathlib import Path

import pytest

from rmc_cp import read_day
from rmc_cp.io.days import day_json
from rmc_cp.server.database import FILE, Database
from rmc_cp.server.store import Step, Store, Version
from tests.serving import Server

RELEASED = Path(__file__).parents[1] / "io/stored/server"


def size_of(folder):
    return sum(file.stat().st_size for file in folder.iterdir())


def test_a_store_of_schema_1_is_migrated_whole(tmp_path):
    folder = shutil.copytree(RELEASED, tmp_path / "store")
    with closing(sqlite3.connect(folder / FILE)) as old:
        old.row_factory = sqlite3.Row
        versions = old.execute("SELECT * FROM versions").fetchall()
        [solve] = old.execute("SELECT * FROM solves").fetchall()
    assert len(versions) == 8
    for _ in range(2):
        with closing(Store(folder)) as store:
            for row, entry in zip(versions, store.history(solve["day_id"]), strict=True):
                step = Step(row["kind"], row["what"], row["name"], row["day"], row["plan"], json.loads(row["warnings"]))
                assert store.version(*row[:2]) == Version(*row[:2], row["undoes_to"], step)
                assert entry["made_at"] == row["made_at"]
            assert store.solve(solve["id"])["plan"] == solve["plan"]


def test_a_migration_that_fails_leaves_the_store_as_it_was(tmp_path, monkeypatch):
    folder = shutil.copytree(RELEASED, tmp_path / "store")
    monkeypatch.setattr("rmc_cp.server.database.packed", lambda text: 1 / 0)
    with pytest.raises(ValueError, match="cannot be opened"):
        Store(folder)
    with closing(sqlite3.connect(folder / FILE)) as old:
        assert old.execute("SELECT count(day) FROM versions").fetchone() == (8,)
        assert old.execute("PRAGMA user_version").fetchone() == (1,)


def test_versions_take_little_space_and_a_deleted_day_gives_it_back(tmp_path):
    text = day_json(read_day("sample:supplier-150"))
    with closing(Store(tmp_path)) as store:
        empty = size_of(tmp_path)
        day_id = store.add_day(Step("upload", "", "", text, None)).day_id
        for number in range(2, 101):
            store.add_version(Version(day_id, number, None, Step("edit", "", "", text + " " * (number // 2), text)))
    assert empty + len(text) < size_of(tmp_path) < 200 * len(text) / 5
    with closing(Store(tmp_path)) as store:
        store.delete_day(day_id, 100)
        assert size_of(tmp_path) <= empty + 40_000


def test_a_write_empties_the_drives_own_cache(tmp_path):
    with closing(Database(tmp_path)) as database:
        settings = [
            database.connection.execute(f"PRAGMA {name}").fetchone()[0] for name in ("fullfsync", "synchronous")
        ]
    assert settings == [1, 2]


@pytest.mark.skipif(sys.platform != "linux", reason="limits the size of another process's files")
def test_a_full_disk_ends_a_solve_and_sigterm_leaves_a_file_that_is_whole_by_itself(tmp_path):
    import resource

    with Server(tmp_path / "store") as server:
        day = server.add("supplier-150")
        server.with_a_plan(solve := server.solve(day, time_limit=600))
        _, most = resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE)
        resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (1, most))
        failed = server.call("DELETE", solve)
        assert (failed["state"], failed["status"], bool(failed["plan"]["loads"])) == ("failed", 507, True)
        server.call("POST", f"{day}/tickets", 507, json={"tickets": []})
        resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (most, most))
        server.call("PUT", f"{day}/plan", json=failed["plan"])
        server.process.terminate()
        assert server.process.wait() == 0
    (tmp_path / "copy").mkdir()
    shutil.copy(tmp_path / "store" / FILE, tmp_path / "copy")
    with closing(Store(tmp_path / "copy")) as store:
        assert [own["version"] for own in store.days()] == [2]
