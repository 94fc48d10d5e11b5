from django.dispatch import Signal

# Sent inside the transaction that changed them, with `image_set` and `origin`. A study of conditions has no
# labels: there it is sent with any one scene, whenever the sittings that count may have changed.
labels_changed = Signal()

# Sent inside the transaction that deletes a volunteer's answers, with `study`, so that copies go too.
withdrawn = Signal()
