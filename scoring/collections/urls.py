from django.urls import path
from rest_framework.routers import SimpleRouter

from scoring.collections import api, views

router = SimpleRouter()
router.register("api/v1/collections", api.CollectionViewSet, "api-collection")

urlpatterns = [
    path("collections/", views.collections, name="collections"),
    path("collections/<int:pk>/", views.collection, name="collection"),
    path("collections/<int:pk>/pages/<int:page_id>/", views.page, name="collection-page"),
    path("collections/<int:pk>/pages/<int:page_id>/attach/", views.attach, name="collection-attach-page"),
    path("collections/<int:pk>/uploads/", views.uploads, name="collection-uploads"),
    path("collections/<int:pk>/skipped/", views.skipped, name="collection-skipped-files"),
    path("collections/<int:pk>/review/", views.review, name="collection-review"),
    path("collections/<int:pk>/list/", views.printable, name="collection-printable"),
    path("collections/<int:pk>/limit/", views.limit, name="collection-limit"),
    path("collections/<int:pk>/limit/<int:page_id>/", views.blind_page, name="collection-blind-page"),
    *router.urls,
]
