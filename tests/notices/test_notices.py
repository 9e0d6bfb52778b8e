"""A notice is its own text, and keeps its code and severity wherever it goes."""

import copy
import json
import pickle
import pkgutil
import re
from collections import Counter
from string import Formatter
from typing import get_args

import pytest

from rangeexp_fast import DataWarning, _notices
from rangeexp_fast._notices.notice import (
    PARTS,
    WORDING,
    Notice,
    about,
    by_severity,
    from_records,
    json_keys,
    warn,
)
from rangeexp_fast._notices.wording import Severity

SERIOUS, MINOR = Notice("few-calls", names="São Tomé"), Notice("unpolarised")
MODERATE = Notice("one-block", remedy="More."), Notice("few-blocks", blocks=3, remedy="More.")


def parts(notice):
    return type(notice), str(notice), notice.code, notice.severity


def test_every_part_is_in_the_table_and_no_code_is_in_two():
    modules = {module.name for module in pkgutil.iter_modules(_notices.__path__)}
    assert {part.__name__.rpartition(".")[2] for part in PARTS} == modules - {"notice", "wording"}
    uses = Counter(code for part in PARTS for code in part.WORDING)
    assert [code for code, count in uses.items() if count > 1] == []


def test_every_row_is_well_formed():
    for code, (severity, text) in WORDING.items():
        assert re.fullmatch(r"[a-z0-9]+(-[a-z0-9]+)*", code)
        assert severity in get_args(Severity), code
        assert all(name is None or name.isidentifier() for _, name, *_ in Formatter().parse(text))


def test_a_notice_survives_pickle_and_json():
    notice = about("pops.tsv", SERIOUS)
    assert parts(notice) == (Notice, f"pops.tsv: {SERIOUS}", "few-calls", "serious")
    for same in (pickle.loads(pickle.dumps(notice)), copy.deepcopy(notice)):
        assert (parts(same), same._fields) == (parts(notice), {"names": "São Tomé"})
    keys = json.loads(json.dumps(json_keys([notice])))
    assert keys["warnings"] == [notice]
    assert list(map(parts, from_records(keys["notices"]))) == [parts(notice)]


@pytest.mark.parametrize("name", ["{names}", "{", "}{0}", "{{a}}"])
def test_braces_in_a_name_stay_text(name):
    notice = about(name, Notice("few-calls", names=name))
    assert notice == f"{name}: " + SERIOUS.replace("São Tomé", name)
    assert pickle.loads(pickle.dumps(notice)) == notice
    assert from_records(json_keys([notice])["notices"]) == [notice]


def test_the_most_severe_come_first_and_each_once():
    given = [MINOR, MODERATE[0], SERIOUS, MODERATE[1], MODERATE[0]]
    assert by_severity(given) == (SERIOUS, *MODERATE, MINOR)
    with pytest.warns(DataWarning) as issued:
        warn(given)
    assert [each.message.args[0].code for each in issued] == [n.code for n in by_severity(given)]
