"""What a run leaves behind: metrics, tables and the folder that stores them."""
