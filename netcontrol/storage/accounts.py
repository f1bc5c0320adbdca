"""Logins, their sessions and API tokens. Only hashes are kept. Each look-up reads the file, so revoking is instant."""

import contextlib
import hashlib
import logging
import os
import secrets
import sqlite3
import time
from collections.abc import Iterator
from pathlib import Path

import argon2

from firmware.protocol.files.tomlfile import SettingsError
from netcontrol.rules.entries import ROLES, Person, Role
from netcontrol.storage import database

FILE = "accounts.db"
SHORTEST_PASSWORD = 10
SESSION_S = 30 * 86_400  # since the last use: a wall screen stays signed in
_SCHEMA = """
CREATE TABLE accounts (
    kind TEXT NOT NULL, name TEXT NOT NULL COLLATE NOCASE, role TEXT NOT NULL, hospital TEXT,
    hash TEXT PRIMARY KEY NOT NULL, used REAL NOT NULL
)
"""
_hasher = argon2.PasswordHasher(time_cost=2, memory_cost=19_456, parallelism=1)  # OWASP's Argon2id minimum
_log = logging.getLogger(__name__)


class Accounts:
    """Safe from any thread, and beside a running board."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / FILE
        self._unsaved: dict[str, tuple[str, Person]] = {}  # sessions begun while the disk took no writes
        self.damage = database.prepare(self._path, _SCHEMA, "accounts")
        self._held = database.connect(self._path)  # keeps WAL's files in place, which a full disk couldn't make again
        self._held.execute("SELECT 1 FROM accounts").fetchone()
        if not os.access(self._path, os.W_OK):
            self._held.close()  # or every later connection would share its read-only index

    def close(self) -> None:
        self._held.close()

    def set_user(self, name: str, password: str, role: Role, hospital: str | None = None) -> None:
        """Adds a login, or replaces it and ends its sessions."""
        if len(password) < SHORTEST_PASSWORD:
            raise SettingsError(f"The password is too short. Use {SHORTEST_PASSWORD} characters or more.")
        with self._open() as db:
            db.execute("DELETE FROM accounts WHERE name = ? AND kind != 'token'", (name,))
            _insert(db, "user", Person(name, role, hospital), _hasher.hash(password))

    def new_token(self, name: str, role: Role, hospital: str | None = None) -> str:
        token = f"onc_{secrets.token_urlsafe(32)}"
        with self._open() as db:
            _insert(db, "token", Person(name, role, hospital), _digest(token))
        return token

    def remove_user(self, name: str) -> bool:
        with self._open() as db:
            return db.execute("DELETE FROM accounts WHERE name = ? AND kind != 'token'", (name,)).rowcount > 0

    def revoke_tokens(self, name: str) -> bool:
        with self._open() as db:
            return db.execute("DELETE FROM accounts WHERE name = ? AND kind = 'token'", (name,)).rowcount > 0

    def listing(self) -> list[tuple[str, Person]]:
        """Each "user" and "token"."""
        with self._open() as db:
            rows = db.execute("SELECT kind, name, role, hospital FROM accounts WHERE kind != 'session' ORDER BY 2, 1")
            return [(kind, Person(*person)) for kind, *person in rows]

    def sign_in(self, name: str, password: str) -> str | None:
        """The new session's secret. An unknown name takes as long as a wrong password."""
        with self._open() as db:
            query = "SELECT hash, name, role, hospital FROM accounts WHERE kind = 'user' AND name = ?"
            row = db.execute(query, (name,)).fetchone()
        if not row:
            _hasher.hash(password)
            return None
        try:
            _hasher.verify(row[0], password)
        except (argon2.exceptions.VerificationError, argon2.exceptions.InvalidHashError):
            return None
        secret, person = secrets.token_urlsafe(32), Person(*row[1:])
        try:
            with self._open() as db:
                db.execute("DELETE FROM accounts WHERE kind = 'session' AND used < ?", (time.time() - SESSION_S,))
                _insert(db, "session", person, _digest(secret))
        except SettingsError as error:  # someone has to get in to see that the disk is full
            _log.error("a session is kept in memory only: %s", error)
            self._unsaved[secret] = row[0], person
        return secret

    def sign_out(self, secret: str) -> None:
        if not self._unsaved.pop(secret, None):
            with self._open() as db:
                db.execute("DELETE FROM accounts WHERE kind = 'session' AND hash = ?", (_digest(secret),))

    def by_token(self, token: str) -> Person | None:
        found = self._find("token", _digest(token))
        return found[0] if found else None

    def by_session(self, secret: str) -> Person | None:
        if unsaved := self._unsaved.get(secret):
            return unsaved[1] if self._find("user", unsaved[0]) else None
        found = self._find("session", _digest(secret))
        if not found or (idle_s := time.time() - found[1]) > SESSION_S:
            return None
        if abs(idle_s) > 86_400:
            with contextlib.suppress(SettingsError), self._open() as db:
                db.execute("UPDATE accounts SET used = ? WHERE hash = ?", (time.time(), _digest(secret)))
        return found[0]

    def _find(self, kind: str, digest: str) -> tuple[Person, float] | None:
        with self._open() as db:
            query = "SELECT used, name, role, hospital FROM accounts WHERE kind = ? AND hash = ?"
            row = db.execute(query, (kind, digest)).fetchone()
        return (Person(*row[1:]), row[0]) if row else None

    @contextlib.contextmanager
    def _open(self) -> Iterator[sqlite3.Connection]:
        try:
            with contextlib.closing(database.connect(self._path)) as db, db:
                yield db
        except sqlite3.Error as error:
            raise SettingsError(f"{self._path}: {error}. Check the disk, and who may write the file.") from None


def _insert(db: sqlite3.Connection, kind: str, person: Person, digest: str) -> None:
    name = person.name
    if not (0 < len(name) <= 64 and name.isprintable() and name == name.strip()):
        raise SettingsError(f"{name!r} won't do as a name. Use 1 to 64 printable characters, with no space at an end.")
    if person.role not in ROLES:
        raise SettingsError(f"{person.role!r} is not a role. Use one of: {', '.join(ROLES)}.")
    if (person.role == "hospital") != bool(person.hospital):
        raise SettingsError("The role hospital needs --hospital ID, and no other role takes it.")
    values = kind, name, person.role, person.hospital, digest, time.time()
    db.execute("INSERT INTO accounts VALUES (?,?,?,?,?,?)", values)


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()
