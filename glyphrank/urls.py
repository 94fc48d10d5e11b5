from django.contrib import admin
from django.urls import include, path
from django.views.generic import RedirectView, TemplateView
from rest_framework.routers import SimpleRouter

from glyphrank import monitoring, views
from glyphrank.api.schema import SchemaView
from jobs.api import JobViewSet

router = SimpleRouter()
router.register("api/v1/jobs", JobViewSet, "api-job")

admin.site.site_header = admin.site.site_title = "Glyphrank accounts and repairs"

urlpatterns = [
    path("", include("ranking.urls")),
    path("", include("scoring.urls")),
    path("", include("scoring.collections.urls")),
    path("", include("research.urls")),
    path("", include("glyphrank.accounts.urls")),
    *router.urls,
    path("api/v1/schema/", SchemaView.as_view(), name="api-schema"),
    path("api/docs/", TemplateView.as_view(template_name="api.html"), name="api-docs"),
    path("healthz", monitoring.healthz, name="healthz"),
    path("readyz", monitoring.readyz, name="readyz"),
    path("metrics", monitoring.MetricsView.as_view(), name="metrics"),
    # One door, so that its limit on attempts holds.
    path("admin/login/", RedirectView.as_view(pattern_name="sign-in", query_string=True)),
    path("admin/", admin.site.urls),
]

handler400 = views.bad_request
handler403 = views.forbidden
handler404 = views.not_found
handler500 = views.server_error
