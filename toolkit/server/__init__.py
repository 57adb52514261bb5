"""Java servers that Hyperpool fetches, verifies and runs for the user."""
