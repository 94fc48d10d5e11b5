"""From people to labels: studies, sets, sessions and their statistics."""
