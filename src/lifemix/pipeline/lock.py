"""A lock between processes, which the operating system releases when its holder ends, however that happens.

Python has no portable call for this: `fcntl` is POSIX's and `msvcrt` is Windows's. SQLite, in the standard library,
takes the right kind of file lock on each system, so the lock here is an open transaction on an empty database.
"""

import sqlite3
from contextlib import closing
from pathlib import Path

_HELD: list[sqlite3.Connection] = []
"""The connections whose locks this process holds. One that was collected as garbage would release its lock."""


def acquire(path: Path, seconds: float) -> bool:
    """Take the lock for the rest of this process's life. False if another process still has it after `seconds`."""
    # Unlike SQLite's, this file has the permissions that the user's umask allows, and a failure says why.
    path.open("ab").close()
    connection = sqlite3.connect(path, timeout=seconds, isolation_level=None, check_same_thread=False)
    try:
        connection.execute("PRAGMA journal_mode = MEMORY")  # nothing is written, so no journal need lie beside it
        connection.execute("BEGIN EXCLUSIVE")
    except sqlite3.Error as error:
        connection.close()
        if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
            return False
        raise OSError(str(error)) from error
    _HELD.append(connection)
    return True


def is_held(path: Path, seconds: float) -> bool:
    """Whether another process keeps the lock for the next `seconds`. It returns as soon as the lock is free."""
    try:
        with closing(sqlite3.connect(path, timeout=seconds)) as connection:
            connection.execute("PRAGMA schema_version")  # a read, which has to wait for an exclusive transaction
    except sqlite3.Error as error:
        return error.sqlite_errorcode == sqlite3.SQLITE_BUSY
    return False
