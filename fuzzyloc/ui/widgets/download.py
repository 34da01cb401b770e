"""A download that is made when it is asked for, and is still there when the browser fetches it.

Streamlit drops such a file after two script runs, of any browser, and a job's progress makes four
a second. So the last few files are also held in the name of a session that never ends.
"""

from __future__ import annotations

import copy
import itertools
import threading
from collections.abc import Callable
from typing import Any

import streamlit as st
from streamlit import runtime
from streamlit.runtime.scriptrunner import add_script_run_ctx, get_script_run_ctx

_SLOTS = itertools.cycle(range(4))


def download(label: str, make: Callable[[], bytes], name: str, mime: str, **style: Any) -> None:
    holder = copy.copy(get_script_run_ctx())
    if holder:
        holder.session_id = "downloads"

    def made() -> bytes:
        data = make()
        if runtime.exists():
            held = data, mime, str(next(_SLOTS)), name, True
            thread = threading.Thread(target=runtime.get_instance().media_file_mgr.add, args=held)
            add_script_run_ctx(thread, holder).start()
            thread.join()
        return data

    st.download_button(label, made, name, mime, on_click="ignore", **style)
