"""Compiling a kernel once, on first use, and keeping it on disk."""

from __future__ import annotations

import sys
import threading
from collections.abc import Callable
from typing import Any

import numba
from numba.core import event

from epclab._errors import COMPILING

OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
_lock = threading.Lock()


class _Announcer(event.Listener):
    announced = False

    def on_start(self, _: Any) -> None:
        if not self.announced:
            self.announced = True
            print(COMPILING, file=sys.stderr)

    def on_end(self, _: Any) -> None:
        pass


_announcer = _Announcer()
# No helper allocates, so none needs numba's reference counting, which would cost more than its arithmetic.
helper: Callable[[Any], Any] = numba.njit(
    error_model="numpy", _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True
)
inlined: Callable[[Any], Any] = numba.njit(inline="always")


class Kernel:
    """A function with one signature, so that no model or data set can ever trigger another compilation."""

    def __init__(self, function: Callable[..., Any], signature: str) -> None:
        self.function, self.signature = function, signature
        self._machine_code: Any = None

    def load(self) -> Callable[..., Any]:
        if self._machine_code is None:
            with _lock, event.install_listener("numba:compile", _announcer):
                try:
                    self._machine_code = self._through_the_cache()
                except (RuntimeError, OSError):  # neither the package's folder nor the user's cache can be written
                    self._machine_code = numba.njit(self.signature, **OPTIONS)(self.function)
        return self._machine_code

    def _through_the_cache(self) -> Any:
        dispatcher = numba.njit(cache=True, **OPTIONS)(self.function)
        try:
            dispatcher.compile(self.signature)
        except Exception:  # a damaged cache file can fail in many ways; a true fault fails again below
            dispatcher.recompile()  # this empties the cache
            dispatcher.compile(self.signature)
        dispatcher.disable_compile()
        return dispatcher


def kernel(signature: str) -> Callable[[Callable[..., Any]], Kernel]:
    return lambda function: Kernel(function, signature)
