"""Ways to choose the next pair and to order a set from the answers."""
