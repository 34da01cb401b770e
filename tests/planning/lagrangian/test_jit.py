"""The cache of compiled kernels follows their source, and no fault of it stops a solve.

The tests use two toy kernels in a folder of their own, which compile in a moment.
"""

import ast
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from fuzzyloc.planning import lagrangian

JIT = f"{lagrangian.__name__}.jit"
INNER = f"""
from {JIT} import inner

@inner
def scaled(x):
    return FACTOR * x
"""
OUTER = f"""
from {JIT} import kernel
from inside import scaled

@kernel
def entry(x):
    return scaled(x) + 1
"""
CALL = "from outside import entry; print(entry(10), len(entry.stats.cache_misses))"


class Toy:
    def __init__(self, folder):
        self.folder, self.cache = folder, folder / "__pycache__"
        (folder / "outside.py").write_text(OUTER)
        self.set_factor(2)

    def set_factor(self, factor):
        (self.folder / "inside.py").write_text(INNER.replace("FACTOR", str(factor)))

    def run(self, before="pass"):
        """In a new process: the kernel's answer, and whether it had to be compiled."""
        environment = {**os.environ, "XDG_CACHE_HOME": str(self.folder / "home")}
        environment.pop("NUMBA_CACHE_DIR", None)
        done = subprocess.run(
            [sys.executable, "-B", "-c", f"{before}; {CALL}"],
            cwd=self.folder,
            env=environment,
            capture_output=True,
            text=True,
        )
        assert (done.returncode, done.stderr) == (0, "")
        answer, compiled = done.stdout.split()
        return int(answer), "compiled" if int(compiled) else "cached"


@pytest.fixture
def toy(tmp_path):
    return Toy(tmp_path)


@pytest.mark.slow
def test_a_change_to_an_inner_kernel_is_compiled_and_the_old_code_removed(toy):
    assert [toy.run(), toy.run()] == [(21, "compiled"), (21, "cached")]
    (first,) = toy.cache.iterdir()
    from_an_earlier_release = ["outside.entry-5.py311.nbi", "outside.entry-5.py311.1.nbc"]
    of_others = {"outside.cpython-311.pyc", "outside.entry.1.2.cpython-399.kernel"}
    for name in (*from_an_earlier_release, *of_others):
        (toy.cache / name).touch()
    toy.set_factor(3)
    assert [toy.run(), toy.run()] == [(31, "compiled"), (31, "cached")]
    left = {path.name for path in toy.cache.iterdir()}
    assert of_others < left and len(left - of_others) == 1 and first.name not in left


@pytest.mark.slow
def test_each_signature_keeps_its_own_code(toy):
    also_a_float = "import outside; assert outside.entry(0.25) == 1.5"
    assert [toy.run(also_a_float), toy.run(also_a_float)] == [(21, "compiled"), (21, "cached")]


def with_bad_machine_code(data):
    """It still unpickles: only the inside of the object file changes."""
    start = data.index(b"\x7fELF") + 64
    return data[:start] + b"\xcc" * 200 + data[start + 200 :]


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="it looks for Linux's machine code")
def test_a_damaged_cache_is_compiled_again_and_mended(toy):
    toy.run()
    (file,) = toy.cache.iterdir()
    for damage in (lambda data: b"", lambda data: data[: len(data) // 2], with_bad_machine_code):
        file.write_bytes(damage(file.read_bytes()))
        assert toy.run() == (21, "compiled")
    assert toy.run() == (21, "cached")


@pytest.mark.slow
def test_a_cache_that_does_not_fit_is_left_unwritten(toy):
    pytest.importorskip("resource")
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))"
    assert toy.run(limit) == (21, "compiled")
    assert list(toy.cache.iterdir()) == []


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="it moves the user's cache folder as on Linux")
def test_the_users_folder_is_the_second_choice_and_no_folder_is_needed(toy):
    # A file in a folder's place also stops root, whom permissions do not.
    toy.cache.touch()
    assert [toy.run(), toy.run()] == [(21, "compiled"), (21, "cached")]
    shutil.rmtree(toy.folder / "home")
    (toy.folder / "home").touch()
    assert toy.run() == (21, "compiled")


def imported_from_elsewhere(module):
    """The names that a module imports from the rest of fuzzyloc."""
    return {
        name.asname or name.name
        for node in ast.walk(module)
        if isinstance(node, ast.ImportFrom)
        and node.module.startswith("fuzzyloc")
        and not node.module.startswith(lagrangian.__name__)
        for name in node.names
    }


def names_in(nodes):
    return {name.id for node in nodes for name in ast.walk(node) if isinstance(name, ast.Name)}


def test_kernels_take_no_code_from_outside_the_folder_that_keys_their_cache():
    folder, found = Path(lagrangian.__file__).parent, set()
    for path in folder.parents[1].rglob("*.py"):
        source = path.read_text(encoding="utf-8")
        if JIT not in source:
            continue
        module = ast.parse(source)
        kernels = [
            node
            for node in module.body
            if isinstance(node, ast.FunctionDef)
            and names_in(node.decorator_list) & {"kernel", "inner"}
        ]
        if kernels:
            constants = [node.value for node in module.body if isinstance(node, ast.Assign)]
            used = names_in([*constants, *(line for kernel in kernels for line in kernel.body)])
            assert (path.parent, used & imported_from_elsewhere(module)) == (folder, set())
            found |= {kernel.name for kernel in kernels}
    assert {"ascend", "evaluate", "solve_binary", "anneal"} <= found
