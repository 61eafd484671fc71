"""What the image's compiler does to the firmware's source before mpy-cross sees it."""

import ast
import re

import pytest

from branik.base import firmware_modules
from branik.base.registry import application_names
from branik.device.image.contents import as_source, sources
from branik.device.image.shrink import shrunk

MODULES = sorted({*sources("rig"), *(path for name in application_names() for path in sources("A", name))})


def functions(source):
    return [
        (node.name, node.lineno) for node in ast.walk(ast.parse(source)) if isinstance(node, ast.FunctionDef)
    ]


def test_every_function_keeps_its_name_and_its_line():
    for path in MODULES:
        source = as_source(path)[1]
        assert functions(shrunk(path, source)) == functions(source), path


def test_a_constant_becomes_the_number_that_running_its_module_gives():
    source = (
        b"from crossing import causes, messages\nx = causes.OBSTACLE, messages.COMPARED, -causes.BLOCKED\n"
    )
    causes, messages = (firmware_modules.load(f"crossing.{name}") for name in ("causes", "messages"))
    assigned = ast.parse(shrunk("crossing/other.py", source)).body[1].value
    assert ast.literal_eval(assigned) == (causes.OBSTACLE, messages.COMPARED, -causes.BLOCKED)


def test_no_module_is_left_asking_for_a_constant_that_is_gone():
    for path in MODULES:
        tree = ast.parse(shrunk(path, as_source(path)[1]))
        names = [node for node in ast.walk(tree) if isinstance(node, ast.Name) and node.id.isupper()]
        known = {node.id for node in names if isinstance(node.ctx, ast.Store)}
        known |= {node.name for node in ast.walk(tree) if isinstance(node, ast.alias)}
        assert {node.id for node in names} <= known, path


def test_a_constant_that_is_assigned_again_is_refused():
    source = as_source("crossing/keys.py")[1] + b"def spoil():\n    ALL = 3\n"
    with pytest.raises(ValueError, match="ALL is not constant"):
        shrunk("crossing/keys.py", source)


def test_only_attributes_that_no_other_object_reaches_are_renamed():
    source = b"def f(self, other):\n    self._a = self._b = other._b\n    self._method(self._a)\n"
    assert shrunk("crossing/other.py", source) == source.replace(b"._a", b"._0").replace(b"other", b"_0")


def test_parameters_are_renamed_in_all_their_uses_unless_a_call_names_them():
    source = b"def f(near, far=2, value=3):\n    return (lambda near: near + far)(near), value\n"
    names = {}
    exec(shrunk("crossing/other.py", source), names)
    assert names["f"].__code__.co_varnames[:3] == ("_0", "_1", "value")
    assert names["f"](10, value=4) == (12, 4)


def test_no_module_reaches_into_anothers_private_attributes():
    for path in MODULES:
        assert not re.search(rb"(?<!self)\._[a-z]", as_source(path)[1]), path


def test_a_module_is_loaded_only_if_more_than_its_constants_are_used():
    source = b"from crossing import causes, events\nx = causes.OBSTACLE, events.SOURCES, events.KEY\n"
    assert shrunk("crossing/other.py", source).startswith(b"from crossing import events\n")


def test_a_class_has_no_private_attribute_if_its_base_is_another_modules():
    """Each module numbers its own from 0, so the two classes would overwrite each other's."""
    for path in MODULES:
        tree = ast.parse(shrunk(path, as_source(path)[1]))
        imported = {node.name for node in ast.walk(tree) if isinstance(node, ast.alias)}
        for own in (node for node in tree.body if isinstance(node, ast.ClassDef)):
            if imported & set(map(ast.unparse, own.bases)):
                assert not re.search(r"self\._\d", ast.unparse(own)), (path, own.name)
