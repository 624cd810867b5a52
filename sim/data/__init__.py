"""Population data: reading it, installing it for the user, and choosing among what is installed."""
