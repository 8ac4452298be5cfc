"""Dataset adapters: from a subjective test's files to a feature table.

The names in `__init__.pyi` load on first use, so that pooling tables loads no code for video.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
