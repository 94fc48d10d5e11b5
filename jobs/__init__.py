"""Durable background work: the job row is the truth and the broker only a doorbell."""
