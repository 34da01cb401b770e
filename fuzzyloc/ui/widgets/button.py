"""The page's button, which acts once for each time that it is drawn."""

from __future__ import annotations

import threading
from collections.abc import Callable
from typing import Any

import streamlit as st


def button(
    label: str, *, on_click: Callable[..., object], args: tuple[Any, ...] = (), **options: Any
) -> None:
    """While a job runs, the timer of its progress line can send a press a second time."""
    lock = threading.Lock()  # the two arrive on two threads
    acted = False

    def once() -> None:
        nonlocal acted
        with lock:
            if not acted:
                on_click(*args)
                acted = True  # only now: Streamlit may break off the first to run the second

    st.button(label, on_click=once, **options)
