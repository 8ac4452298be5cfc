"""A benchmark harness and model zoo for video quality.

The names in `__init__.pyi` load on first use, so that `--help` need not wait for scikit-learn.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
