"""Reads warnings by their codes, so that no test hangs on their wording."""


def codes(result):
    """The codes of a result's warnings, in order."""
    return [notice.code for notice in result.warnings]


def fields(result, code):
    """The names and numbers that the result's one warning with this code was filled in with."""
    (found,) = [notice for notice in result.warnings if notice.code == code]
    return found._fields
