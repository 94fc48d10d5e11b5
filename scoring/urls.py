from django.urls import path, re_path
from rest_framework.routers import SimpleRouter

from scoring import api, views

router = SimpleRouter()
router.register("api/v1/models", api.VersionViewSet, "api-model")
router.register("api/v1/training/runs", api.RunViewSet, "api-run")

urlpatterns = [
    path("models/", views.models, name="models"),
    path("models/<int:number>/", views.model, name="model"),
    path("api/v1/training/roll-back/", api.RollBackView.as_view(), name="api-roll-back"),
    path("api/v1/training/approval/", api.ApprovalView.as_view(), name="api-approval"),
    re_path(f"^api/v1/training/curves/{api.EXTENSION}/$", api.CurvesView.as_view(), name="api-curves"),
    *router.urls,
]
