"""The web server: waitress, how requests share its threads, and the processes beside it."""
