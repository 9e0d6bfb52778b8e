"""The directed graph of significant ψ, thinned to the paths of an expansion."""
