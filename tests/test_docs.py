"""The commands and the code of the README and the docs, run as a reader would run them.

A page runs from top to bottom in a folder of its own that holds a copy of data/. A block whose
fence has title="NAME" is saved under that name. A command must exit with 0, or with N if its line
ends in `# exit N`. Those that need a server are only parsed, and ```text blocks are left alone.
"""

import re
import shlex
import shutil
from importlib.util import find_spec
from pathlib import Path

import pytest
import typer
from typer.testing import CliRunner

import fuzzyloc
from fuzzyloc.cli import command
from fuzzyloc.domain.settings import Settings
from fuzzyloc.messages import flag

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FIRST_READ = (ROOT / "README.md", ROOT / "docs" / "first-study.md")
BLOCK = re.compile(r"^( *)```(\w*)([^\n]*)\n(.*?)^\1```$", re.MULTILINE | re.DOTALL)


def read(page):
    return page.read_text(encoding="utf-8")


def run_line(line):
    words = shlex.split(line, comments=True)
    match words:
        case ["fuzzyloc", name, *rest] if name == "app" or {"--osrm", "--scheduler"} & set(rest):
            typer.main.get_command(command).commands[name].make_context(name, rest)
        case ["fuzzyloc", *rest, ">", file]:
            Path(file).write_text(run_fuzzyloc(rest, line), encoding="utf-8")
        case ["fuzzyloc", *rest]:
            run_fuzzyloc(rest, line)
        case ["make", *targets]:
            for target in (target for target in targets if "=" not in target):
                assert re.search(f"^{target}:", read(ROOT / "Makefile"), re.MULTILINE), line
        case [python, script, *_] if python.endswith("python") and script.endswith(".py"):
            assert (ROOT / script).is_file(), line
        case [python, "-m", module, *_] if python.endswith("python") and "benchmarks" in module:
            assert find_spec(module), line


def run_fuzzyloc(words, line):
    arguments = []
    for word in words:
        arguments += sorted(map(str, Path().glob(word))) if "*" in word else [word]
    run = CliRunner().invoke(command, arguments, catch_exceptions=False)
    expected = re.search(r"# exit (\d+)", line)
    assert run.exit_code == (int(expected[1]) if expected else 0), f"{line}\n{run.stderr}"
    return run.stdout


@pytest.mark.parametrize(
    "page",
    [pytest.param(page, marks=[pytest.mark.slow] * (page not in FIRST_READ)) for page in PAGES],
    ids=lambda page: page.name,
)
def test_its_commands_and_code_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    text, names = read(page), {}
    for block in BLOCK.finditer(text):
        indent, language, fence, body = block.groups()
        body = re.sub(f"^{indent}", "", body, flags=re.MULTILINE)
        if title := re.search(r'title="(.+?)"', fence):
            Path(title[1]).parent.mkdir(parents=True, exist_ok=True)
            Path(title[1]).write_text(body, encoding="utf-8")
        elif language == "python":
            above = "\n" * text.count("\n", 0, block.start(4))
            exec(compile(above + body, page, "exec"), names)
        elif language in ("bash", "sh"):
            for line in body.replace("\\\n", " ").splitlines():
                run_line(line)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_its_links_lead_to_files_and_headings(page):
    for file, anchor in re.findall(r"\]\((?!\w+:)([^)#]*)#?([^)]*)\)", BLOCK.sub("", read(page))):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.+)", read(target).lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]


def test_the_readme_lists_every_page():
    readme = read(ROOT / "README.md")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


def test_the_reference_names_every_option_and_public_name():
    names = [*map(flag, Settings.model_fields), *fuzzyloc.__all__]
    reference = read(ROOT / "docs" / "commands.md")
    assert [name for name in names if not re.search(rf"[`.]{name}\b", reference)] == []
