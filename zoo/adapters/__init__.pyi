from .base import Adapter as Adapter
from .stimuli import Scale as Scale
from .stimuli import Stimuli as Stimuli
