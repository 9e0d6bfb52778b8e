"""Where introduced populations came from."""
