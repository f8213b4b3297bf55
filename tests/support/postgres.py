"""A real PostgreSQL on 127.0.0.1."""

import os
import shutil
import signal
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import psycopg

from tests.support.certificates import Authority
from tests.support.plants import unavailable
from tests.support.processes import free_port, running, wait_for

USER, PASSWORD = "plant", "pg-s3cret p@ss/%41"


class Postgres:
    def __init__(self, port, ca_file):
        self.port, self.ca_file = port, ca_file
        self.url = f"postgresql://{USER}@127.0.0.1:{port}/postgres"

    def connect(self):
        options = {"user": USER, "password": PASSWORD, "dbname": "postgres", "autocommit": True}
        return psycopg.connect(host="127.0.0.1", port=self.port, **options)

    def run(self, statement, rows=None):
        """A statement's rows, if it has any. With `rows`, it is run for each."""
        with self.connect() as connection, connection.cursor() as cursor:
            cursor.execute(statement) if rows is None else cursor.executemany(statement, rows)
            return cursor.fetchall() if cursor.description else None

    def is_up(self):
        try:
            return self.run("SELECT 1")
        except psycopg.OperationalError:
            return None


def _programs():
    """Debian keeps them off the path."""
    found = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
    if not found:
        unavailable("PostgreSQL is not installed (Debian: apt-get install postgresql)")
    return Path(found).resolve().parent


@contextmanager
def postgres():
    """It refuses to run as root, and the user `postgres` may not enter pytest's folders."""
    programs, port = _programs(), free_port()
    owner = {"user": "postgres", "group": "postgres", "extra_groups": []} if os.geteuid() == 0 else {}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        authority = Authority(folder)
        authority.server_file.chmod(0o600)
        (folder / "password").write_text(PASSWORD)
        for path in (folder, *folder.iterdir()) if owner else ():
            shutil.chown(path, "postgres", "postgres")
        create = [programs / "initdb", "-D", "data", "-U", USER, "--pwfile=password", "-A", "scram-sha-256", "-N"]
        subprocess.run([*create, "-E", "UTF8", "--no-locale"], cwd=folder, check=True, capture_output=True, **owner)
        settings = {"listen_addresses": "127.0.0.1", "port": port, "unix_socket_directories": "", "fsync": "off"}
        settings |= {"ssl": "on", "ssl_cert_file": authority.server_file, "ssl_key_file": authority.server_file}
        command = [programs / "postgres", "-D", "data", "--timezone=Asia/Tokyo"]
        command += [f"--{key}={value}" for key, value in settings.items()]
        with running(command, folder / "log", cwd=folder, **owner) as process:
            server = Postgres(port, authority.ca_file)
            wait_for(server.is_up, "PostgreSQL")
            try:
                yield server
            finally:
                process.send_signal(signal.SIGINT)  # Does not wait for clients to leave.
