from typing import Any

from django.contrib.auth import password_validation, update_session_auth_hash
from django.contrib.auth.models import User
from django.contrib.auth.tokens import default_token_generator
from django.db.models import QuerySet
from django.urls import reverse
from django.utils.http import urlsafe_base64_encode
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, permissions, serializers, viewsets
from rest_framework.decorators import action
from rest_framework.exceptions import PermissionDenied
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from glyphrank.accounts import passwords
from glyphrank.accounts.models import Invitation, Token


class TokenSerializer(serializers.ModelSerializer[Token]):
    secret = serializers.CharField(read_only=True, help_text="Given once, on creation.")

    class Meta:
        model = Token
        fields = ["id", "name", "created_at", "secret"]


class InvitationSerializer(serializers.ModelSerializer[Invitation]):
    link = serializers.SerializerMethodField(help_text="Given once, on creation.")

    class Meta:
        model = Invitation
        fields = ["id", "name", "admin", "created_at", "expires_at", "link"]

    def get_link(self, invitation: Invitation) -> str:
        if not invitation.secret:
            return ""
        return self.context["request"].build_absolute_uri(reverse("join", args=[invitation.secret]))


class UserSerializer(serializers.ModelSerializer[User]):
    admin = serializers.BooleanField(source="is_staff")

    class Meta:
        model = User
        fields = ["id", "username", "admin", "is_active", "last_login"]


class LinkSerializer(serializers.Serializer[Any]):
    link = serializers.CharField()


class PasswordSerializer(serializers.Serializer[Any]):
    old_password = serializers.CharField(trim_whitespace=False)
    new_password = serializers.CharField(trim_whitespace=False, max_length=1000)
    revoke_tokens = serializers.BooleanField(default=False, help_text="Also revoke all your API tokens.")

    def validate_old_password(self, password: str) -> str:
        if not self.context["user"].check_password(password):
            raise serializers.ValidationError("That is not your present password.")
        return password

    def validate_new_password(self, password: str) -> str:
        password_validation.validate_password(password, self.context["user"])
        return password


class SecretViewSet(
    mixins.CreateModelMixin, mixins.ListModelMixin, mixins.DestroyModelMixin, viewsets.GenericViewSet[Any]
):
    pass


class TokenViewSet(SecretViewSet):
    """Your API tokens. Deleting one revokes it."""

    queryset = Token.objects.all()
    serializer_class = TokenSerializer

    def get_queryset(self) -> QuerySet[Token]:
        return Token.of(self.request.user)

    def perform_create(self, serializer: Any) -> None:
        serializer.instance = Token.issue(user=self.request.user, **serializer.validated_data)


class InvitationViewSet(SecretViewSet):
    """Links that each make one account."""

    queryset = Invitation.objects.all()
    serializer_class = InvitationSerializer
    permission_classes = [permissions.IsAdminUser]

    def perform_create(self, serializer: Any) -> None:
        if serializer.validated_data.get("admin") and not self.request.user.is_superuser:
            raise PermissionDenied("Only a superuser may invite an admin.")
        serializer.instance = Invitation.issue(**serializer.validated_data)


class UserViewSet(mixins.ListModelMixin, viewsets.GenericViewSet[User]):
    """The accounts of this installation."""

    queryset = User.objects.order_by("username")
    serializer_class = UserSerializer
    permission_classes = [permissions.IsAdminUser]

    @extend_schema(request=None, responses=LinkSerializer)
    @action(detail=True, methods=["post"], url_path="reset-link")
    def reset_link(self, request: Request, pk: str) -> Response:
        """A link with which the user sets a new password. It works once, within three days.

        Setting the password revokes the user's API tokens.
        """
        user = self.get_object()
        if user.is_superuser and not request.user.is_superuser:
            raise PermissionDenied("Only a superuser may reset a superuser's password.")
        parts = [urlsafe_base64_encode(str(user.pk).encode()), default_token_generator.make_token(user)]
        return Response({"link": request.build_absolute_uri(reverse("reset-password", args=parts))})


class PasswordView(APIView):
    @extend_schema(request=PasswordSerializer, responses={204: None})
    def post(self, request: Request) -> Response:
        """Change your password."""
        user: Any = request.user
        serializer = PasswordSerializer(data=request.data, context={"user": user})
        serializer.is_valid(raise_exception=True)
        body = serializer.validated_data
        passwords.change(user, body["new_password"], body["revoke_tokens"])
        if request.auth is None:  # a browser stays signed in
            update_session_auth_hash(request, user)
        return Response(status=204)
