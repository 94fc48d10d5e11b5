from typing import Any

from django.contrib.auth import SESSION_KEY
from django.contrib.sessions.backends.db import SessionStore
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from rest_framework.authentication import TokenAuthentication
from rest_framework.exceptions import AuthenticationFailed

from glyphrank.accounts.models import Token, digest_of


def _valid_token(key: str) -> Token | None:
    return Token.objects.select_related("user").filter(digest=digest_of(key), user__is_active=True).first()


class BearerAuthentication(TokenAuthentication):
    keyword = "Bearer"

    def authenticate_credentials(self, key: str) -> tuple[Any, Token]:
        token = _valid_token(key)
        if token is None:
            raise AuthenticationFailed("This token is unknown or has been revoked.")
        return token.user, token


def is_known(authorization: str, session_key: str) -> bool:
    """Whether the header or the cookie belongs to an account, before there is a request to authenticate."""
    match authorization.split():
        case [keyword, key] if keyword.lower() == BearerAuthentication.keyword.lower():
            return _valid_token(key) is not None
    return session_key.isalnum() and SESSION_KEY in SessionStore(session_key)


class BearerScheme(OpenApiAuthenticationExtension):
    target_class = BearerAuthentication
    name = "token"

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer"}
