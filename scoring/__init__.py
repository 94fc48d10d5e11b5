"""From pixels to predictions: features, the ensemble, model versions and scored collections."""
