"""The default method, which fits the drift that each two populations share."""
