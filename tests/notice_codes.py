"""Reads warnings by their codes, so that no test hangs on their wording."""


def codes(result):
    """The codes of a result's warnings, in order."""
    return [notice.code for notice in result.warnings]


def notice(result, code):
    """The result's one warning with this code. Its ``fields`` hold the names and the numbers."""
    (found,) = [each for each in result.warnings if each.code == code]
    return found
