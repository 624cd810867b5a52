"""Where satellites are and which H3 cells they cover. Internal: use `sim`."""
