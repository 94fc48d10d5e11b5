"""What the proxies in front say of a visitor. As middleware, it holds under any WSGI server."""

import logging
import re
from collections.abc import Callable

from django.conf import settings
from django.core.exceptions import MiddlewareNotUsed
from django.http import HttpRequest, HttpResponse

from glyphrank.views import refusal

logger = logging.getLogger(__name__)

NO_SCHEME = (
    "This site is served over https, but the proxy in front of it does not say so. "
    "Whoever runs it should have every proxy send X-Forwarded-Proto: https."
)
_WITH_PORT = re.compile(r"\[(.*)\](?::\d+)?|([^:]*):\d+")


def _visitor(forwarded_for: str) -> str:
    """Each proxy adds an entry. What stands before theirs, the visitor wrote."""
    entry = forwarded_for.split(",")[-settings.PROXIES :][0].strip()
    match = _WITH_PORT.fullmatch(entry)
    return (match[1] or match[2] or "") if match else entry


def _would_loop(request: HttpRequest) -> bool:
    """Whether the redirect to https would bring this request back just as it is."""
    if not settings.SECURE_SSL_REDIRECT or request.is_secure():
        return False
    if any(re.search(exempt, request.path.lstrip("/")) for exempt in settings.SECURE_REDIRECT_EXEMPT):
        return False
    if "X-Forwarded-Proto" in request.headers:
        return "Sec-Fetch-Mode" in request.headers  # which a browser sends only over https
    public = f"https://{request.get_host()}" in settings.CSRF_TRUSTED_ORIGINS
    return public or "X-Forwarded-For" in request.headers or "Sec-Fetch-Mode" in request.headers


class Proxies:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        if not settings.PROXIES:
            raise MiddlewareNotUsed
        self.get_response = get_response
        self.warned = False

    def __call__(self, request: HttpRequest) -> HttpResponse:
        if forwarded_for := request.META.get("HTTP_X_FORWARDED_FOR"):
            request.META["REMOTE_ADDR"] = _visitor(forwarded_for)
        if not _would_loop(request):
            return self.get_response(request)
        if not self.warned:
            self.warned = True
            logger.error(NO_SCHEME)
        return refusal(request, 400, "bad_proxy", NO_SCHEME)
