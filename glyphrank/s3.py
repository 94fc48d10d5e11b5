"""Files in an S3-compatible store, which fail as files on a disk do."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from typing import Any

from botocore.config import Config
from botocore.exceptions import ClientError
from storages.backends.s3 import S3Storage

# By default boto sends checksums in `aws-chunked` bodies, which several stores other than Amazon's refuse.
_PLAIN = Config(request_checksum_calculation="when_required", response_checksum_validation="when_required")


@contextmanager
def _as_on_disk(name: str) -> Iterator[None]:
    try:
        yield
    except ClientError as error:
        if error.response["ResponseMetadata"]["HTTPStatusCode"] != 404:
            raise
        raise FileNotFoundError(errno.ENOENT, "No such file in the bucket", name) from error


class Storage(S3Storage):
    def get_default_settings(self) -> dict[str, Any]:
        return super().get_default_settings() | {"client_config": _PLAIN}

    def _open(self, name: str, mode: str = "rb") -> Any:
        with _as_on_disk(name):
            stored = super()._open(name, mode)
            if "r" in mode:
                stored.seek(0)  # fetches it now: an open file can be read even after it is deleted
            return stored

    def size(self, name: str) -> int:
        with _as_on_disk(name):
            return super().size(name)

    def get_modified_time(self, name: str) -> datetime:
        with _as_on_disk(name):
            return super().get_modified_time(name)
