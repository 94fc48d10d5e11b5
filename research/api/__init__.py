"""The REST API for researchers. Their pages act through it too."""
