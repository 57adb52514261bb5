"""The app: a local server whose pages edit a project, run the commands and show their results. Start at `server.py`."""
