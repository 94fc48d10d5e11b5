"""The small network that reads letters. Both the defects and the predicted word error use it."""
