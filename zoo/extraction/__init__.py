"""Features from video files: planned per video, measured in worker processes, and cached.

The names in `__init__.pyi` load on first use, since a worker needs none of them.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
