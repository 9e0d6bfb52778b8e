"""The evidence for an expansion, a question a module. None of it decides the verdict."""
