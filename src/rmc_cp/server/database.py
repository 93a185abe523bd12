"""The store's SQLite file: its lock, its migrations, and transactions that are on disk when they end."""

import hashlib
import sqlite3
import threading
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from rmc_cp.errors import InputError
from rmc_cp.server.refusals import Refused

FILE = "rmc.sqlite3"
_MIGRATIONS = Path(__file__).with_name("migrations")
"""The file N.sql brings a store from the schema version before N to N. Add to them, and change none."""

# On macOS, only fullfsync empties the drive's own cache.
_SETTINGS = """
    PRAGMA synchronous = FULL; PRAGMA fullfsync = ON; PRAGMA foreign_keys = ON; PRAGMA journal_size_limit = 4000000
"""


def packed(text: str | None) -> bytes | None:
    return None if text is None else zlib.compress(text.encode())


def unpacked(content: bytes | None) -> str | None:
    return None if content is None else zlib.decompress(content).decode()


def hashed(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:32]


class Database:
    """The file, with a connection for each thread."""

    def __init__(self, folder: Path) -> None:
        """Open the file, or make it. Raises InputError if the folder cannot be used."""
        self._path = folder / FILE
        self._own = threading.local()
        try:
            folder.mkdir(0o700, parents=True, exist_ok=True)
            self._lock = _locked(folder)
            self._migrate()
        except (OSError, sqlite3.Error) as error:
            raise InputError(f"{self._path}: cannot be opened: {getattr(error, 'strerror', error)}") from None

    def close(self) -> None:
        self.checkpoint()
        self.connection.close()
        self._lock.close()

    def check(self) -> None:
        """Raise sqlite3.Error if the file cannot be read. A new connection has no cache to answer from."""
        with closing(sqlite3.connect(f"{self._path.resolve().as_uri()}?mode=ro", uri=True)) as connection:
            connection.execute("SELECT count(*) FROM days").fetchone()

    def checkpoint(self) -> None:
        """Move the write-ahead log into the file, which is then whole by itself, and no larger than it need be."""
        with suppress(sqlite3.OperationalError):  # on a full disk the log stays, and nothing is lost
            self.connection.execute("PRAGMA wal_checkpoint(TRUNCATE)")

    @property
    def connection(self) -> sqlite3.Connection:
        """This thread's own connection."""
        if not hasattr(self._own, "connection"):
            self._own.connection = connection = sqlite3.connect(self._path, timeout=30, isolation_level=None)
            connection.row_factory = sqlite3.Row
            connection.executescript(_SETTINGS)
        return self._own.connection

    @contextmanager
    def writing(self) -> Iterator[sqlite3.Connection]:
        """A transaction. Raises Refused if the file cannot be written."""
        try:
            with self.connection as connection:
                connection.execute("BEGIN IMMEDIATE")
                yield connection
        except sqlite3.OperationalError as error:
            raise Refused(507, f"nothing was changed, since the store cannot be written: {error}") from None

    def _migrate(self) -> None:
        connection = self.connection
        [found] = connection.execute("PRAGMA user_version").fetchone()
        known = len(list(_MIGRATIONS.glob("*.sql")))
        if found > known:
            raise InputError(f"{self._path}: has the schema version {found}, but this release knows only up to {known}")
        [mode] = connection.execute("PRAGMA journal_mode = WAL").fetchone()
        if mode != "wal":
            raise InputError(f"{self._path}: needs a local disk, for its write-ahead log; name a folder with --data")
        connection.create_function("packed", 1, packed)
        connection.create_function("hashed", 1, hashed)
        for number in range(found + 1, known + 1):
            script = (_MIGRATIONS / f"{number}.sql").read_text()
            connection.executescript(f"BEGIN IMMEDIATE; {script}; PRAGMA user_version = {number}; COMMIT")
        [gives_space_back] = connection.execute("PRAGMA auto_vacuum").fetchone()
        if not gives_space_back:
            connection.executescript("PRAGMA auto_vacuum = FULL; VACUUM")
            self.checkpoint()


def _locked(folder: Path) -> sqlite3.Connection:
    """Lock the folder, or a second server would mark the first one's solves as cut off.

    The lock is SQLite's, so it ends with its process on any system.
    """
    lock = sqlite3.connect(folder / "lock", timeout=2, isolation_level=None)
    try:
        lock.executescript("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE")
    except sqlite3.OperationalError as error:
        if error.sqlite_errorname == "SQLITE_BUSY":
            raise InputError(f"{folder}: another server is using it; name another folder with --data") from None
        raise
    return lock
