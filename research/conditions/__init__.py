"""Studies of conditions: from a ZIP of folders to scenes, and from the answers to results."""
