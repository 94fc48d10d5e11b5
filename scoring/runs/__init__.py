"""Retraining on the site: its data, the runs, the gate and the stored versions."""
