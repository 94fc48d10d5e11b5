"""Logs that hold no credential, and in which a user's text cannot pass for a line of its own."""

import logging
import re

_SECRETS = re.compile(
    r"[0-9a-f]{8}(-?[0-9a-f]{4}){3}-?[0-9a-f]{12}"  # a session's id
    r"|gr_[\w-]{20,}"  # a token or an invitation
    r"|(?<=/accounts/reset/)\S+"
    r"|(?<=SESSION_ID=)[^&\s]+"
    r"|(?<=PROLIFIC_PID=)[^&\s]+",
    re.IGNORECASE,
)


class Discreet(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        text = _SECRETS.sub("[hidden]", super().format(record))
        lines = ("".join(c if c.isprintable() else ascii(c)[1:-1] for c in line) for line in text.split("\n"))
        return "\n    ".join(lines)
