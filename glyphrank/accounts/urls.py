from django.contrib.auth import views as auth
from django.urls import path, reverse_lazy
from rest_framework.routers import SimpleRouter

from glyphrank.accounts import api, views

router = SimpleRouter()
router.register("api/v1/tokens", api.TokenViewSet, "api-token")
router.register("api/v1/invitations", api.InvitationViewSet, "api-invitation")
router.register("api/v1/users", api.UserViewSet, "api-user")

reset = auth.PasswordResetConfirmView.as_view(
    template_name="accounts/reset.html", post_reset_login=True, success_url=reverse_lazy("studies")
)

urlpatterns = [
    path("accounts/login/", views.SignIn.as_view(), name="sign-in"),
    path("accounts/logout/", auth.LogoutView.as_view(), name="sign-out"),
    path("accounts/", views.account, name="account"),
    path("accounts/people/", views.people, name="people"),
    path("accounts/join/<str:secret>/", views.join, name="join"),
    path("accounts/reset/<uidb64>/<token>/", reset, name="reset-password"),
    path("api/v1/password/", api.PasswordView.as_view(), name="api-password"),
    *router.urls,
]
