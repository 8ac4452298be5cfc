from .batch import extract as extract
from .clips import Clip as Clip
from .clips import Extraction as Extraction
from .frame_metrics import frame_metric as frame_metric
from .measurement import Pairing as Pairing
from .onnx_metric import OnnxMetric as OnnxMetric
from .settings import FEATURE_SETS as FEATURE_SETS
from .settings import Settings as Settings
