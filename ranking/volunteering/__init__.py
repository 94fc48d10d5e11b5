"""A volunteer's path: starting a session, answering, rescoring and what they are shown."""
