"""The one place where users' files are opened and decoded."""
