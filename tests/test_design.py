"""The conventions of docs/architecture.md that a program can check."""

import ast
import graphlib
import re
from collections import defaultdict
from pathlib import Path

import fuzzyloc

PACKAGE = Path(fuzzyloc.__file__).parent
TREES = {
    path.relative_to(PACKAGE).as_posix(): ast.parse(path.read_text(encoding="utf-8"))
    for path in sorted(PACKAGE.rglob("*.py"))
}
DEFINITIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)


def literals(tree):
    """The strings of a module, without its docstrings."""
    docstrings = {id(node.value) for node in ast.walk(tree) if isinstance(node, ast.Expr)}
    return [
        node.value
        for node in ast.walk(tree)
        if isinstance(node, ast.Constant)
        and isinstance(node.value, str)
        and id(node) not in docstrings
    ]


def files_naming(word):
    return [name for name, tree in TREES.items() if word in ast.unparse(tree)]


def test_only_the_command_spells_out_a_flag():
    # The migration must know the wording of earlier releases.
    exempt = ("cli/", "studies/migration.py")
    spelled = [
        (name, text)
        for name, tree in TREES.items()
        if not name.startswith(exempt)
        for text in literals(tree)
        if re.search(r"(?<![\w(-])--(?!help)[a-z]{3}[a-z-]*(?![a-z:-])", text)
    ]
    assert spelled == []


def test_a_messages_templates_are_never_built_from_users_text_and_its_code_is_its_own():
    homes, formatted = defaultdict(set), []
    for name, tree in TREES.items():
        for call in (node for node in ast.walk(tree) if isinstance(node, ast.Call)):
            if not re.fullmatch(r"Message(\.(note|caveat|error))?|Phrase", ast.unparse(call.func)):
                continue
            if any(isinstance(argument, ast.JoinedStr) for argument in call.args):
                formatted.append((name, call.lineno))
            code = call.args[0]
            if ast.unparse(call.func) != "Phrase" and isinstance(code, ast.Constant):
                homes[code.value].add(name)
    assert formatted == []
    assert {code: files for code, files in homes.items() if len(files) > 1} == {}


def test_a_column_is_named_only_where_it_is_declared_held_and_used():
    assert files_naming("co2_per_unit") == [
        "domain/emissions.py",
        "domain/fields.py",
        "domain/instance.py",
    ]


def test_only_one_module_touches_the_pages_state():
    assert files_naming("session_state") == ["ui/state.py"]


def test_every_module_class_and_function_says_what_it_is_for():
    """A method may go without if another class documents one of its name, which it overrides."""
    missing, methods, documented = [], [], set()
    for name, tree in TREES.items():
        top = [node for node in tree.body if isinstance(node, DEFINITIONS)]
        for node in (tree, *top):
            is_overload = "overload" in map(ast.unparse, getattr(node, "decorator_list", ()))
            called = getattr(node, "name", "")
            if not (ast.get_docstring(node) or is_overload or called.startswith("__")):
                missing.append((name, called))
        for kind in (node for node in top if isinstance(node, ast.ClassDef)):
            for method in (node for node in kind.body if isinstance(node, DEFINITIONS)):
                if ast.get_docstring(method):
                    documented.add(method.name)
                elif not method.name.startswith("__"):
                    methods.append((name, kind, method.name))
    missing += [
        (name, f"{kind.name}.{method}")
        for name, kind, method in methods
        if not (kind.bases and method in documented)
    ]
    assert missing == []


def test_no_two_classes_share_a_name():
    homes = defaultdict(list)
    for name, tree in TREES.items():
        if name == "programming/results.py":  # its names are public, and cannot change
            continue
        for node in tree.body:
            if isinstance(node, ast.ClassDef) and not node.name.startswith("_"):
                homes[node.name].append(name)
    assert {name: files for name, files in homes.items() if len(files) > 1} == {}


def test_no_modules_import_each_other_even_for_types_or_late():
    def module(name):
        return "fuzzyloc." + name.removesuffix(".py").replace("/", ".").removesuffix(".__init__")

    modules = {module(name): tree for name, tree in TREES.items()}
    imports = {name: set() for name in modules}
    for name, tree in modules.items():
        for node in (node for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)):
            for alias in node.names:
                inner = f"{node.module}.{alias.name}"
                imports[name].add(inner if inner in modules else node.module)
    assert set(graphlib.TopologicalSorter(imports).static_order()) >= modules.keys()


def test_every_file_that_the_docs_or_the_source_name_exists():
    root = PACKAGE.parent
    known = [f"/{path.as_posix()}" for path in (*PACKAGE.rglob("*.*"), *root.glob("[tbs]*/**/*.*"))]
    known += ["/app.py"]
    named = {
        (path.name, file)
        for path in (*root.glob("*.md"), *root.glob("docs/*.md"), *PACKAGE.rglob("*.py"))
        for file in re.findall(r"`([\w/]+\.py)`", path.read_text(encoding="utf-8"))
    }
    assert {pair for pair in named if not any(k.endswith(f"/{pair[1]}") for k in known)} == set()
