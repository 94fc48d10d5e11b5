from django.contrib.auth import login
from django.contrib.auth.decorators import login_required
from django.contrib.auth.forms import UserCreationForm
from django.contrib.auth.models import User
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone

from glyphrank.accounts.models import Invitation, Token, digest_of
from ranking.access import admin_required, page_of


@login_required
def account(request: HttpRequest) -> HttpResponse:
    tokens = Token.objects.filter(user_id=request.user.pk)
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
