"""Django's settings. docs/configuration.md lists the variables that are read here."""

import os
import sqlite3
from functools import partial
from pathlib import Path
from typing import Any

import dj_database_url

from glyphrank import __version__, environment
from imaging.errors import InputError

DATA = environment.data_folder()
# A wheel carries the templates and static files inside the package; a checkout has them beside it.
_package = Path(__file__).resolve().parent
_assets = _package if (_package / "templates").is_dir() else _package.parent

SECRET_KEY = environment.secret_key(DATA)
DEBUG = bool(environment.whole_number("GLYPHRANK_DEBUG", 0))

INSTALLED_APPS = [
    "django.contrib.admin",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "rest_framework",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "jobs",
    "ranking",
    "scoring",
    "scoring.collections",
    "research",
    "glyphrank.accounts",
    "glyphrank",
]
MIDDLEWARE = [
    "glyphrank.server.proxies.Proxies",
    "django.middleware.security.SecurityMiddleware",
    "glyphrank.middleware.Guard",
    "glyphrank.server.body_limits.Limits",
    "glyphrank.server.fast_routes.Express",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
]
ROOT_URLCONF = "glyphrank.urls"
WSGI_APPLICATION = "glyphrank.wsgi.application"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [_assets / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ]
        },
    }
]
STATIC_URL = "/static/"
STATICFILES_DIRS = [_assets / "static"]
WHITENOISE_USE_FINDERS = True  # so that no installation needs collectstatic
MEDIA_ROOT = DATA / "files"
DATA_UPLOAD_MAX_NUMBER_FILES = 500
USE_I18N = False
TIME_ZONE = "UTC"

# Data
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
DATABASES: dict[str, Any]
if environment.address("DATABASE_URL", "postgres", "postgresql"):
    try:
        DATABASES = {"default": dj_database_url.config(conn_max_age=600, conn_health_checks=True)}
    except ValueError:
        raise InputError("DATABASE_URL cannot be read. Percent-encode any symbols in its password.") from None
    DATABASES["default"]["ENGINE"] = "glyphrank.postgresql"
    DATABASES["default"]["OPTIONS"] = {"connect_timeout": 5} | DATABASES["default"].get("OPTIONS", {})
else:
    DATABASES = {
        "default": {
            "ENGINE": "django.db.backends.sqlite3",
            "NAME": DATA / "glyphrank.sqlite3",
            "CONN_MAX_AGE": None,
            "OPTIONS": {
                # With WAL alone, a transaction that reads and then writes fails instead of waiting.
                "transaction_mode": "IMMEDIATE",
                "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL",
                "timeout": 30,
            },
        }
    }
STARTER_CONTENT = True

STORAGES: dict[str, Any] = {
    "default": {"BACKEND": "django.core.files.storage.FileSystemStorage"},
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}
if _bucket := environment.address("GLYPHRANK_S3_URL", "https", "http"):
    STORAGES["default"] = {"BACKEND": "glyphrank.s3.Storage", "OPTIONS": environment.s3(_bucket)}

# Background work
BROKER_FILE = DATA / "broker.sqlite3"
_redis = environment.address("REDIS_URL", "redis", "rediss")
CELERY_BROKER_TRANSPORT_OPTIONS: dict[str, Any]
if _redis:
    CELERY_BROKER_URL = environment.broker_url(_redis)
    # A lost ring is rung again, so Redis need not hear of acknowledgements. A worker whose last one failed in
    # an outage would never listen again.
    CELERY_BROKER_TRANSPORT_OPTIONS = {"ack_emulation": False}
else:
    # `creator` opens the file. Its path stays out of the URL, as SQLAlchemy 2.0 and 2.1 unescape differently.
    CELERY_BROKER_URL = f"sqla+sqlite:///{BROKER_FILE.name}"
    CELERY_BROKER_TRANSPORT_OPTIONS = {
        "creator": partial(sqlite3.connect, BROKER_FILE, check_same_thread=False)
    }
CELERY_TASK_TIME_LIMIT = 2 * 3600
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_TASK_ACKS_LATE = True
CELERY_TASK_IGNORE_RESULT = True
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
CELERY_WORKER_ENABLE_REMOTE_CONTROL = False
CELERY_WORKER_CANCEL_LONG_RUNNING_TASKS_ON_CONNECTION_LOSS = False
CELERY_WORKER_HIJACK_ROOT_LOGGER = False
JOB_STALE_SECONDS = environment.whole_number("GLYPHRANK_STALE_SECONDS", 30, least=1)

# Training
MIN_RATERS = environment.whole_number("GLYPHRANK_MIN_RATERS", 5, least=1)
RETRAIN_DELAY_SECONDS = environment.whole_number("GLYPHRANK_RETRAIN_DELAY", 30)
TRAINING_SAMPLES = environment.whole_number("GLYPHRANK_TRAINING_SAMPLES", 0)

# Who may come in
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]"]
ALLOWED_HOSTS += os.environ.get("GLYPHRANK_HOSTS", "").replace(",", " ").split()
_public = environment.address("GLYPHRANK_URL", "https", "http")
_tls = bool(_public and _public.scheme == "https")
if _public:
    _host = _public.hostname or ""
    ALLOWED_HOSTS.append(f"[{_host}]" if ":" in _host else _host)
    CSRF_TRUSTED_ORIGINS = [f"{_public.scheme}://{_public.netloc}"]
# How many proxies in front may name the visitor's address and scheme.
PROXIES = environment.whole_number("GLYPHRANK_PROXIES", int(_tls), least=int(_tls))
SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https") if PROXIES else None
SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = SECURE_SSL_REDIRECT = _tls
SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = _tls
SECURE_HSTS_SECONDS = 365 * 24 * 3600 if _tls else 0
SECURE_REDIRECT_EXEMPT = ["^healthz$", "^readyz$"]  # probes come from inside, without TLS
SECURE_REFERRER_POLICY = "same-origin"  # a volunteer's credential is in the page's address
CSRF_COOKIE_HTTPONLY = True
SESSION_LIMIT = environment.whole_number("GLYPHRANK_SESSION_LIMIT", 1000, least=1)
UPLOAD_LIMIT = environment.whole_number("GLYPHRANK_UPLOAD_LIMIT", 300, least=1)
CSRF_FAILURE_VIEW = "glyphrank.views.stale_form"
LOGIN_URL = "sign-in"
LOGIN_REDIRECT_URL = "studies"
LOGOUT_REDIRECT_URL = "home"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
]

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "glyphrank.accounts.tokens.BearerAuthentication",
        "rest_framework.authentication.SessionAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": ["rest_framework.permissions.IsAuthenticated"],
    "DEFAULT_THROTTLE_CLASSES": ["glyphrank.limits.Throttle"],
    "DEFAULT_PARSER_CLASSES": ["glyphrank.api.parsers.StrictJSONParser"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_CONTENT_NEGOTIATION_CLASS": "glyphrank.api.parsers.OneRenderer",
    "DEFAULT_PAGINATION_CLASS": "glyphrank.api.paging.Paging",
    "DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema",
    "DEFAULT_METADATA_CLASS": None,  # the OpenAPI description serves instead
    "EXCEPTION_HANDLER": "glyphrank.api.errors.handle",
    "URL_FORMAT_OVERRIDE": None,
}
SPECTACULAR_SETTINGS = {
    "TITLE": "Glyphrank",
    "DESCRIPTION": "Studies, sessions, labels, models and scored collections.",
    "VERSION": __version__,
    "SERVE_INCLUDE_SCHEMA": False,
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "COMPONENT_SPLIT_REQUEST": True,
    "POSTPROCESSING_HOOKS": ["glyphrank.api.errors.describe"],
}

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {
        "plain": {"()": "glyphrank.logs.Discreet", "format": "%(asctime)s %(levelname)s %(message)s"}
    },
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {
        "django": {"handlers": [], "level": "ERROR"},
        "waitress.queue": {"level": "ERROR"},
    },
}
