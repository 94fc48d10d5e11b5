"""The error that every floor raises for input it cannot use."""


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and is shown to the user as it is."""


def unexpected(error: Exception) -> str:
    """A fault of ours costs one page, not a night's run."""
    import traceback  # every command imports this module

    return f"Glyphrank failed on this page ({traceback.format_exception_only(error)[-1].strip()})."
