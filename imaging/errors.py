"""The error that every floor raises for input it cannot use."""

NO_MEMORY = (
    "There is not enough memory for this page. Use fewer jobs or a machine with more memory, "
    "or scan the page in parts."
)
_OPENCV_MEMORY_ERRORS = ("(-4:Insufficient memory)", "std::bad_alloc")


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and is shown to the user as it is."""


def is_memory_error(error: BaseException) -> bool:
    """Also OpenCV's own, which is known by its text so that OpenCV need not be imported."""
    return isinstance(error, MemoryError) or any(sign in str(error) for sign in _OPENCV_MEMORY_ERRORS)


def unexpected(error: Exception) -> str:
    """The message for any error but an InputError. It costs one page, not a night's run."""
    if is_memory_error(error):
        return NO_MEMORY
    import traceback  # every command imports this module

    return f"Glyphrank failed on this page ({traceback.format_exception_only(error)[-1].strip()})."
