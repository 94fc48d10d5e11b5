"""Researchers and admins: signing in, invitations and API tokens. Volunteers have no account."""
