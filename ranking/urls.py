from django.urls import path

from ranking import api, views

urlpatterns = [
    path("api/v1/sessions/<uuid:id>/answers/", api.AnswerView.as_view(), name="api-answer"),
    path("api/v1/sessions/<uuid:id>/images/<slug:image>.png", api.ImageView.as_view(), name="api-shown"),
    path("api/v1/sessions/<uuid:id>/", api.SessionView.as_view(), name="api-session"),
    path("api/v1/sessions/<uuid:id>/undo/", api.UndoView.as_view(), name="api-undo"),
    path("api/v1/sessions/<uuid:id>/scores/", api.ScoresView.as_view(), name="api-scores"),
    path("api/v1/studies/<slug:slug>/sessions/", api.StartView.as_view(), name="api-start"),
    path("", views.home, name="home"),
    path("s/<slug:slug>/", views.welcome, name="welcome"),
    path("sessions/<uuid:id>/", views.session, name="session"),
]
