from django.urls import include, path, re_path
from rest_framework.routers import SimpleRouter

from research import condition_views, views
from research.api import analyses, conditions, exchange, proposals, records, sets, studies

router = SimpleRouter()
router.register("studies", studies.StudyViewSet, "api-study")
router.register("sets", sets.SetViewSet, "api-set")
router.register("proposals", proposals.ProposalViewSet, "api-proposal")
router.register("session-records", records.RecordViewSet, "api-record")
router.register("analyses", analyses.AnalysisViewSet, "api-analysis")
router.register("exports", exchange.ExportViewSet, "api-export")

study_api = [
    path("preview/", studies.PreviewView.as_view(), name="api-study-preview"),
    path("dashboard/", studies.DashboardView.as_view(), name="api-study-dashboard"),
    path("simulations/", studies.SimulationView.as_view(), name="api-study-simulations"),
    path("sets/", sets.SetListView.as_view(), name="api-study-sets"),
    path("sets/synthetic/", sets.SynthesisView.as_view(), name="api-study-synthesis"),
    path("sets/synthetic/preview/", sets.SynthesisPreviewView.as_view(), name="api-study-synthesis-preview"),
    path("sets/uploaded/", sets.SetUploadView.as_view(), name="api-study-upload"),
    path("sets/conditions/", conditions.SceneUploadView.as_view(), name="api-study-scenes"),
    path("results/", conditions.ResultsView.as_view(), name="api-study-results"),
    re_path(
        r"^results\.(?P<extension>svg|pdf|png|csv)$",
        conditions.ResultsFileView.as_view(),
        name="api-study-results-file",
    ),
    path("plan/", conditions.PlanView.as_view(), name="api-study-plan"),
    path("metrics/", conditions.MetricsView.as_view(), name="api-study-metrics"),
    path("proposals/", proposals.ProposalListView.as_view(), name="api-study-proposals"),
    path("session-records/", records.RecordListView.as_view(), name="api-study-records"),
    path("analyses/", analyses.AnalysisListView.as_view(), name="api-study-analyses"),
    path("exports/", exchange.ExportListView.as_view(), name="api-study-exports"),
]

urlpatterns = [
    path("api/v1/", include(router.urls)),
    path("api/v1/studies/<slug:slug>/", include(study_api)),
    path("api/v1/images/<int:id>.png", sets.ImageView.as_view(), name="api-image"),
    path("api/v1/imports/", exchange.ImportView.as_view(), name="api-import"),
    path("studies/", views.study_list, name="studies"),
    path("new-study/", views.new_study, name="new-study"),
    path("studies/<slug:slug>/", views.overview, name="study"),
    path("studies/<slug:slug>/add/", views.add_sets, name="study-add"),
    path("studies/<slug:slug>/scenes/", condition_views.scene_list, name="study-scenes"),
    path("studies/<slug:slug>/results/", condition_views.results_page, name="study-results"),
    path("scenes/<int:pk>/", condition_views.scene_page, name="scene"),
    path("studies/<slug:slug>/sessions/", views.session_list, name="study-sessions"),
    path("studies/<slug:slug>/analyses/", views.analysis_list, name="study-analyses"),
    path("studies/<slug:slug>/export/", views.export_list, name="study-export"),
    path("studies/<slug:slug>/settings/", views.study_settings, name="study-settings"),
    path("sets/<int:pk>/", views.set_page, name="set"),
    path("session-records/<int:pk>/", views.session_page, name="record"),
]
