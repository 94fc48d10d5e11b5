from django.dispatch import Signal

# Sent inside the transaction that changed them, with `image_set` and `origin`.
labels_changed = Signal()

# Sent inside the transaction that deletes a volunteer's answers, with `study`, so that copies go too.
withdrawn = Signal()
