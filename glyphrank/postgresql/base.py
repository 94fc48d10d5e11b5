from typing import Any

from django.db.backends.postgresql import base


class DatabaseWrapper(base.DatabaseWrapper):
    def chunked_cursor(self) -> Any:
        """A cursor on the server lets `iterator()` read in pieces, but a pooler loses it at each commit."""
        return super().chunked_cursor() if self.in_atomic_block or not self._is_pooled() else self.cursor()

    def _is_pooled(self) -> bool:
        """A pooler greets its clients with a process id of its own making."""
        with self.cursor() as cursor:
            cursor.execute("SELECT pg_backend_pid()")
            return cursor.fetchone()[0] != self.connection.info.backend_pid
