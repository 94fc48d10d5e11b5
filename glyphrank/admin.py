"""Django's admin forms send every field, so each refuses to save over a change that it has not seen."""

from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import Model
from django.utils.crypto import salted_hmac

_FIELD = "opened_with"
_CHANGED = "Someone has changed this since you opened the page, so nothing was saved. Open the page again."


class _UnlessChanged(admin.ModelAdmin):
    # `UserAdmin` takes `change` only by name.
    def get_form(self, request: Any, obj: Any = None, **options: Any) -> Any:  # type: ignore[override]
        if options.get("fields", ()) is None or obj is None:  # Django is only asking which fields there are
            return super().get_form(request, obj, **options)
        options["fields"] = [name for name in options.get("fields", ()) if name != _FIELD] or None
        base: Any = super().get_form(request, obj, **options)

        class Form(base):
            opened_with = forms.CharField(widget=forms.HiddenInput, required=False)

            def __init__(self, *args: Any, **kwargs: Any) -> None:
                super().__init__(*args, **kwargs)
                values = [_comparable(self.initial.get(name)) for name in sorted(self.fields)]
                self.initial[_FIELD] = salted_hmac(_FIELD, repr(values), algorithm="sha256").hexdigest()

            def clean(self) -> Any:
                if self.cleaned_data.get(_FIELD) not in ("", self.initial[_FIELD]):
                    raise forms.ValidationError(_CHANGED)
                return super().clean()

        return Form

    def get_fieldsets(self, request: Any, obj: Model | None = None) -> Any:
        *others, (title, last) = super().get_fieldsets(request, obj)
        return [*others, (title, {**last, "fields": [*last["fields"], *([_FIELD] if obj else [])]})]


def _comparable(value: Any) -> Any:
    return sorted(row.pk for row in value) if isinstance(value, list) else value


# This app is the last, so all others have registered by now.
for _model, _pages in list(admin.site._registry.items()):
    admin.site.unregister(_model)
    admin.site.register(_model, type(type(_pages).__name__, (_UnlessChanged, type(_pages)), {}))
