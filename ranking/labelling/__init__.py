"""What is derived from the answers: exclusions, labels, scales and agreement."""
