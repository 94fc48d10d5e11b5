"""Reading and checking the settings that come from the environment. Imports no Django."""

import os
import secrets
from contextlib import suppress
from pathlib import Path
from urllib.parse import SplitResult, parse_qsl, urlencode, urlsplit

import platformdirs
from filelock import FileLock

from imaging.errors import InputError
from imaging.saving import replacing

# A child process that starts here runs this very code, installed or not.
CODE = Path(__file__).resolve().parent.parent
LEAST_KEY_LENGTH = 50  # what Django's deployment check asks for


def data_folder() -> Path:
    """The data folder, made if it is new. It holds the secret key, so only its owner may enter."""
    folder = Path(os.environ.get("GLYPHRANK_DATA") or platformdirs.user_data_dir("glyphrank", False))
    folder = folder.expanduser().resolve()
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"{folder} cannot be the data folder ({error.strerror}). Name another with --data."
        ) from error
    return folder


def secret_key(folder: Path) -> str:
    if key := os.environ.get("GLYPHRANK_SECRET_KEY"):
        if len(key) < LEAST_KEY_LENGTH:
            raise InputError(f"GLYPHRANK_SECRET_KEY needs {LEAST_KEY_LENGTH} or more random characters.")
        return key
    path = folder / "secret-key"
    if not path.exists():
        # Of two processes that start at once, one writes it. No hard link is used, as exFAT has none.
        with FileLock(folder / "secret-key.lock"):
            if not path.exists():
                with replacing(path, 0o600) as file:
                    file.write(secrets.token_urlsafe(50).encode())
    return path.read_text().strip()


def whole_number(name: str, default: int, least: int = 0) -> int:
    text = os.environ.get(name, "").strip()
    if not text:
        return default
    if not text.isdecimal() or int(text) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {text!r}.")
    return int(text)


def address(name: str, *schemes: str) -> SplitResult | None:
    """The URL in a variable. An error does not repeat it, as it may hold a password."""
    text = os.environ.get(name, "").strip()
    if not text:
        return None
    with suppress(ValueError):
        url = urlsplit(text)
        if url.scheme in schemes and url.port != 0:
            return url
    raise InputError(f"{name} must be a URL that starts with {' or '.join(s + '://' for s in schemes)}.")


def broker_url(url: SplitResult) -> str:
    """Left to itself, Celery's client checks no certificate. What the URL asks for holds."""
    if url.scheme == "redis":
        return url.geturl()
    checks = {"ssl_cert_reqs": "required", "ssl_check_hostname": "true"}
    given = dict(parse_qsl(url.query))
    if given.get("ssl_cert_reqs", "").lower().endswith("none"):
        checks["ssl_check_hostname"] = "false"
    return url._replace(query=urlencode(checks | given)).geturl()


def s3(url: SplitResult) -> dict[str, str | int]:
    """The storage's options. The keys must be given, so that boto3 never goes looking for others."""
    bucket, _, folder = url.path.strip("/").partition("/")
    keys = [os.environ.get(name, "") for name in ("AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY")]
    if not (url.hostname and bucket):
        raise InputError("GLYPHRANK_S3_URL must name the server and the bucket, as in https://SERVER/BUCKET.")
    if not all(keys):
        raise InputError("GLYPHRANK_S3_URL needs AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY.")
    return {
        "endpoint_url": f"{url.scheme}://{url.netloc}",
        "bucket_name": bucket,
        "location": folder,
        "access_key": keys[0],
        "secret_key": keys[1],
        "region_name": os.environ.get("AWS_DEFAULT_REGION") or "us-east-1",
        "max_memory_size": 16 * 2**20,  # a larger file is opened through the disk, and not in memory
    }
