import unicodedata
from typing import Any

from django.contrib.auth import login
from django.contrib.auth.decorators import login_required
from django.contrib.auth.forms import UserCreationForm
from django.contrib.auth.models import User
from django.contrib.auth.views import LoginView
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone

from glyphrank import limits
from glyphrank.accounts.models import Invitation, Token, digest_of
from glyphrank.views import refusal
from ranking.access import admin_required, page_of


class SignIn(LoginView):
    template_name = "accounts/sign_in.html"

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        # The name as the form will read it, so that no other spelling gets attempts of its own.
        name = unicodedata.normalize("NFKC", request.POST.get("username", "").strip()[:200])
        address = limits.address_of(request)
        counted = [(limits.SIGN_INS_A_NAME, f"{address} {name}"), (limits.SIGN_INS, address)]
        if not all(limit.take(who) for limit, who in counted):
            return refusal(request, 429, "throttled", "Too many failed sign-ins. Try again in ten minutes.")
        response = super().post(request, *args, **kwargs)
        if response.status_code == 302:  # only failures count
            for limit, who in counted:
                limit.give_back(who)
        return response


@login_required
def account(request: HttpRequest) -> HttpResponse:
    tokens = Token.of(request.user)
    return render(request, "accounts/account.html", {"page": page_of(request, tokens)})


@admin_required
def people(request: HttpRequest) -> HttpResponse:
    context = {
        "page": page_of(request, User.objects.order_by("username")),
        "invitations": Invitation.objects.filter(expires_at__gt=timezone.now()),
    }
    return render(request, "accounts/people.html", context)


def join(request: HttpRequest, secret: str) -> HttpResponse:
    unused = Invitation.objects.filter(digest=digest_of(secret), expires_at__gt=timezone.now())
    form: UserCreationForm[User] = UserCreationForm(request.POST if request.method == "POST" else None)
    if invitation := unused.first():
        if not form.is_valid():
            return render(request, "accounts/join.html", {"form": form})
        form.instance.is_staff = form.instance.is_superuser = invitation.admin
        with transaction.atomic():
            if unused.delete()[0]:  # of two people with one link, one deletes it
                login(request, form.save())
                return redirect("studies")
    return render(request, "accounts/join.html", status=404)
