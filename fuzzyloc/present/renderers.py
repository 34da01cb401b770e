"""Every call to vl-convert and Typst, the two native libraries that draw charts, maps and PDFs.

Both abort the whole process when the system refuses them memory, and vl-convert's JavaScript engine
reserves some 64 GB of address space as it starts. So under a limit on memory (`ulimit -v` or `-d`)
each call runs in a process of its own, whose death becomes a message. With no limit it runs here.

That process imports this module, which therefore imports nothing large at the top.
"""

import json
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

from fuzzyloc.errors import InputError
from fuzzyloc.present import fonts

if sys.platform != "win32":
    import resource

T = TypeVar("T")

_VL_CONVERT_SETTINGS = threading.Lock()


class TypesettingError(Exception):
    """Typst refused a document. Unlike Typst's own error, this can pass between processes."""


def chart_svg(spec: dict[str, Any]) -> str:
    """Draw a Vega-Lite chart. Data or images that it names by an address are never fetched."""
    advice = (
        "The library that draws them reserves about 64 GB of address space, though it uses little "
        "of that. Run without the limit, or write the results as .xlsx."
    )
    return _guarded("Charts cannot be drawn", advice, _chart_svg, spec)


def png(svg: str, scale: float) -> bytes:
    """Turn a drawing into pixels, with this computer's fonts and the package's own."""
    advice = "Raise the limit, or write the map as .svg."
    return _guarded("The picture cannot be drawn", advice, _png, svg, scale)


def typeset(template: bytes, inputs: dict[str, str], **options: str) -> bytes:
    """Compile a Typst document. The options, such as `format`, are those of `typst.compile`."""
    return _guarded(
        "The text cannot be typeset", "Raise the limit.", _typeset, template, inputs, options
    )


def typeset_value(template: bytes, inputs: dict[str, str], label: str) -> Any:
    """Lay out a Typst document, and return the value of the metadata that has this label."""
    return _guarded(
        "The text cannot be typeset", "Raise the limit.", _typeset_value, template, inputs, label
    )


@contextmanager
def explaining_memory_limit() -> Iterator[None]:
    """Under a limit on memory, turn the errors that it causes in this process into a message.

    A library that finds no room while it loads raises `ImportError` or `SystemError`.
    """
    try:
        yield
    except (MemoryError, ImportError, SystemError) as error:
        limits = _memory_limits()
        if not limits or isinstance(error, ModuleNotFoundError):
            raise
        raise InputError(
            f"There is no room to make it under the limit on memory ({limits}). Raise the limit."
        ) from error


def _chart_svg(spec: dict[str, Any]) -> str:
    """Do the work of `chart_svg` in this process."""
    import vl_convert

    library: Any = vl_convert  # its functions differ between versions 1 and 2
    if not hasattr(library, "configure"):
        return library.vegalite_to_svg(spec, allowed_base_urls=[])
    # Version 2 has one list of allowed addresses for the whole process. It is put back afterwards
    # for the sake of the caller's own charts. Each change restarts the JavaScript engine, so it is
    # made only for a chart with a "url", which is Vega-Lite's one way to name data or an image.
    if '"url"' not in json.dumps(spec):
        return library.vegalite_to_svg(spec)
    with _VL_CONVERT_SETTINGS:
        allowed = library.get_config()["allowed_base_urls"]
        library.configure(allowed_base_urls=[])
        try:
            return library.vegalite_to_svg(spec)
        except PermissionError as error:  # version 1 refuses an address with a ValueError
            raise ValueError(str(error)) from error
        finally:
            library.configure(allowed_base_urls=allowed)


def _png(svg: str, scale: float) -> bytes:
    """Do the work of `png` in this process."""
    import vl_convert

    _register_fonts()
    return vl_convert.svg_to_png(svg, scale=scale)


@cache
def _register_fonts() -> None:
    """Tell vl-convert of the package's fonts, once."""
    import vl_convert

    vl_convert.register_font_directory(fonts.FOLDER)


def _typeset(template: bytes, inputs: dict[str, str], options: dict[str, str]) -> bytes:
    """Do the work of `typeset` in this process."""
    import typst

    try:
        return _typst_compiler(template, inputs).compile(**options)
    except typst.TypstError as error:
        raise TypesettingError(error.message) from error


def _typeset_value(template: bytes, inputs: dict[str, str], label: str) -> Any:
    """Do the work of `typeset_value` in this process."""
    return json.loads(_typst_compiler(template, inputs).query(label, field="value", one=True))


def _typst_compiler(template: bytes, inputs: dict[str, str]) -> Any:
    """Set Typst up for a template, which reads the inputs as `sys.inputs`."""
    import typst

    return typst.Compiler(template, font_paths=_typst_fonts(), sys_inputs=inputs)


@cache
def _typst_fonts() -> Any:
    """Find the fonts that Typst may use: this computer's, and those shipped with the package."""
    import typst

    return typst.Fonts(font_paths=[fonts.FOLDER])


def _guarded(failure: str, advice: str, function: Callable[..., T], *arguments: Any) -> T:
    """Call the function, in another process if memory is limited.

    If that process dies, the error says `failure`, names the limit, and ends with `advice`.
    """
    limits = _memory_limits()
    if not limits:
        return function(*arguments)
    # The process finds its modules where we found ours, and not in the working folder.
    paths = os.pathsep.join(str(Path(entry).resolve()) for entry in sys.path)
    done = subprocess.run(
        [sys.executable, "-P", "-c", f"import {__name__} as module; module._answer_call()"],
        input=pickle.dumps((function, arguments)),
        capture_output=True,
        # Rust needs memory to print a backtrace, and can hang when there is none.
        env={**os.environ, "PYTHONPATH": paths, "RUST_BACKTRACE": "0"},
    )
    if done.returncode:
        raise InputError(f"{failure} under the limit on memory ({limits}). {advice}")
    result = pickle.loads(done.stdout)
    if isinstance(result, Exception):
        raise result
    return cast(T, result)


def _memory_limits() -> str:
    """Describe the limits in force, as in "4.0 GB, set by ulimit -v". Empty if there is none."""
    if sys.platform == "win32":
        return ""
    kinds = {"-v": resource.RLIMIT_AS, "-d": resource.RLIMIT_DATA}
    limits = {flag: resource.getrlimit(kind)[0] for flag, kind in kinds.items()}
    return "; ".join(
        f"{size / 2**30:.1f} GB, set by ulimit {flag}"
        for flag, size in limits.items()
        if size != resource.RLIM_INFINITY
    )


def _answer_call() -> None:
    """Serve `_guarded` in the other process: read a call from standard input, write its result."""
    if sys.platform != "win32":
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))  # an abort is expected, and needs no dump
    # What a library prints must not get into the result.
    answer = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    function, arguments = pickle.load(sys.stdin.buffer)
    try:
        result = function(*arguments)
    except (TypesettingError, ValueError) as error:  # the input is at fault, and not the limit
        result = error
    with answer:
        pickle.dump(result, answer)
