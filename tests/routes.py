"""Every route of the URL configuration, with an address on a furnished site."""

import re

from django.contrib.auth.tokens import default_token_generator
from django.urls import URLResolver, get_resolver, reverse
from django.utils.http import urlsafe_base64_encode

from ranking.volunteering import presentation


def walk(patterns=None, prefix=""):
    """Give each route's name, the names of its parameters, and its whole pattern."""
    for route in get_resolver().url_patterns if patterns is None else patterns:
        pattern = prefix + str(route.pattern)
        if isinstance(route, URLResolver):
            yield from walk(route.url_patterns, pattern)
        else:
            yield route.name, re.findall(r"<(?:\w+:)?(\w+)>", pattern), pattern


def addresses(world):
    """By name, for all routes outside Django's admin."""
    owner, image_set = world.study.owner, world.session.image_set
    numbers = {
        "set": image_set.pk,
        "record": world.session.pk,
        "proposal": world.proposal.pk,
        "analysis": world.analysis.pk,
        "export": world.export["id"],
        "job": world.export["job"]["id"],
        "collection": world.collection.pk,
        "token": world.token["id"],
        "invitation": world.invitation["id"],
        "user": owner.pk,
    }
    values = {
        "slug": world.study.slug,
        "number": 1,
        "extension": "csv",
        "page_id": world.collection.pages.get().pk,
        "image": presentation.image_id(world.session, 0),
        "secret": world.invitation["link"].split("/")[-2],
        "uidb64": urlsafe_base64_encode(b"%d" % owner.pk),
        "token": default_token_generator.make_token(owner),
    }
    found = {}
    for name, parameters, pattern in walk():
        if not pattern.startswith("admin/"):
            own = {
                "pk": numbers.get(name.removeprefix("api-").split("-")[0]),
                "id": image_set.images.first().pk if name == "api-image" else world.session.token,
            }
            if re.search(r"scene|results|plan|study-metrics|set-pa", name):  # of the study of conditions
                own |= {"slug": world.scene.study.slug, "pk": world.scene.pk}
            found[name] = reverse(name, kwargs={key: (values | own)[key] for key in parameters})
    return found


def body_of(reply):
    return b"".join(reply.streaming_content) if reply.streaming else reply.content
