"""One line and an exit code for a user's mistake, in place of a traceback."""

import atexit
import gc
import io
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, NoReturn

from zoo.errors import ZooError, ZooWarning
from zoo.support.console import say


class AlreadyReported(Exception):
    """Ends the command with a failure whose message has been printed."""


@contextmanager
def plain_errors() -> Iterator[None]:
    """Turn a user's mistake into one line and exit code 1."""
    # Python would spend its last second or two collecting the garbage of imported libraries.
    atexit.register(gc.freeze)
    usual = warnings.showwarning
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name or a dash that the terminal cannot show
        sys.stdout.reconfigure(errors="backslashreplace")

    def show(message: Warning | str, category: type[Warning], *rest: Any, **more: Any) -> None:
        if issubclass(category, ZooWarning):
            say("Warning", message)
        else:
            usual(message, category, *rest, **more)

    with warnings.catch_warnings(), _stopping_at_sigterm():
        warnings.showwarning = show
        try:
            yield
        except AlreadyReported:
            sys.exit(1)
        except ZooError as error:
            fail(error)
        except BrokenPipeError:  # the reader, such as `head`, has what it wanted
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        except OSError as error:
            place = f" ({error.filename})" if error.filename else ""
            fail(f"{error.strerror or error}{place}. Check the path, its permissions and the disk.")
        except KeyboardInterrupt as stop:
            say("Stopped", "finished work is kept, so the same command resumes.")
            sys.exit(128 + (stop.args[0] if stop.args else signal.SIGINT))


@contextmanager
def _stopping_at_sigterm() -> Iterator[None]:
    """As at Ctrl-C, so that the workers end too. Only the main thread can take signals."""

    def stop(number: int, frame: object) -> NoReturn:
        raise KeyboardInterrupt(number)

    with ExitStack() as restoring:
        if threading.current_thread() is threading.main_thread():
            restoring.callback(signal.signal, signal.SIGTERM, signal.signal(signal.SIGTERM, stop))
        yield


def fail(message: object) -> NoReturn:
    say("Error", message)
    sys.exit(1)
