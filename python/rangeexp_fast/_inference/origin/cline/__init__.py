"""The methods that fit one value a population, the cline, to distance from the origin."""
