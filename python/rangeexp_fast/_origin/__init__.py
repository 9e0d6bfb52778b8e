"""Where an expansion began: the fit and its confidence region."""
