"""Whatever 0.1.0 offered still works from its old path."""

import pickle
import subprocess
import sys
from importlib import import_module
from itertools import takewhile
from pathlib import Path

import pytest

from hrvviewer._moved_names import MOVED
from hrvviewer.document.state.review import Bookmark
from tests.released.listing import arguments_of, members_of


def released():
    modules = {}
    for line in Path(__file__).with_name("names.txt").read_text().splitlines():
        if line.startswith(" "):
            name, called, arguments = line.strip().rstrip(")").partition("(")
            modules[next(reversed(modules))][name] = arguments.split() if called else None
        else:
            modules[line] = {}
    return modules


def takes_the_old_calls(old, new):
    def by_position(words):
        return [word.rstrip("=") for word in takewhile(lambda word: word != "*", words)]

    kept = all(word in new or f"{word}=" in new for word in old if word != "*")
    no_more_needed = all(word in old or word.endswith("=") or word[0] == "*" for word in new)
    in_order = by_position(new)[: len(by_position(old))] == by_position(old)
    return kept and no_more_needed and in_order


def faults_of(module, names):
    for name, arguments in names.items():
        owner, _, member = name.partition(".")
        value = getattr(module, owner, ...)
        if value is ... or (
            member and not hasattr(value, member) and member not in members_of(value)
        ):
            yield f"{module.__name__}: {name} is gone"
        elif arguments is not None:
            now = arguments_of(getattr(value, member, None) if member else value)
            if now is None or not takes_the_old_calls(arguments, now):
                yield f"{module.__name__}: {name} took {arguments}, and takes {now}"


def test_every_released_name_member_and_argument_is_there():
    modules = released()
    assert sum(map(len, modules.values())) > 1500
    assert [f for m, names in modules.items() for f in faults_of(import_module(m), names)] == []


@pytest.mark.parametrize(
    ("new", "fits"),
    [
        ("a b= * c=", True),
        ("a= b= d= * c= e=", True),
        ("a b= c=", True),
        ("a b * c=", False),
        ("a * b= c=", False),
        ("x b= * c=", False),
        ("a d= b= * c=", False),
        ("a b= * c= e", False),
        ("a b=", False),
    ],
)
def test_a_change_that_breaks_a_call_is_noticed(new, fits):
    assert takes_the_old_calls(["a", "b=", "*", "c="], new.split()) == fits


def test_each_line_of_the_table_leads_to_a_present_place():
    for old, new in MOVED.items():
        (module, _, name), (home, _, new_name) = old.partition(":"), new.partition(":")
        present = import_module(f"hrvviewer.{home}")
        assert present.__name__ == f"hrvviewer.{home}", old
        assert present.__file__, old
        if name:
            found = getattr(import_module(f"hrvviewer.{module}"), name)
            assert found is vars(present)[new_name or name], old


@pytest.mark.parametrize(
    "statement",
    [
        "import hrvviewer.document.review; found = hrvviewer.document.review.Review",
        "import hrvviewer.document.review as old; found = old.Review",
        "from hrvviewer.document.review import Review as found",
        "from hrvviewer.document import review; found = review.Review",
        "from hrvviewer.document.review import *; found = Review",
        "import hrvviewer.document; found = hrvviewer.document.review.Review",
    ],
)
def test_each_form_of_import_works_as_a_scripts_first(statement):
    check = "from hrvviewer.document.state.review import Review; print(found is Review)"
    command = [sys.executable, "-W", "error", "-c", f"{statement}; {check}"]
    assert subprocess.check_output(command, text=True) == "True\n"


def test_a_pickle_of_the_release_loads():
    bookmark = pickle.loads(
        b"\x80\x04\x95V\x00\x00\x00\x00\x00\x00\x00\x8c\x19hrvviewer.document.revi"
        b"ew\x94\x8c\x08Bookmark\x94\x93\x94)\x81\x94}\x94(\x8c\x06time_s\x94G@)\x00\x00"
        b"\x00\x00\x00\x00\x8c\x07caption\x94\x8c\x05Pause\x94ub."
    )
    assert bookmark == Bookmark(12.5, "Pause")
    assert pickle.loads(pickle.dumps(bookmark)) == bookmark
