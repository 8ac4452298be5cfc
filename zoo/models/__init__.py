"""Quality models: scikit-learn estimators over a feature table."""

from zoo.models import parametric
from zoo.models.base import QualityModel, Range
from zoo.models.baseline import BrisqueNiqe, MetricBaseline
from zoo.models.blind import Blind
from zoo.models.fusion.bitrate import BitrateFusion
from zoo.models.fusion.full_reference import FullReferenceFusion
from zoo.models.fusion.metadata import MetadataFusion
from zoo.models.goering import Fume, Hyfr, Hyfu, Nofu, ReducedReference
from zoo.models.inputs import Input
from zoo.models.learned import LearnedModel
from zoo.models.pretrained import Pretrained
from zoo.models.regressor import Regressor
from zoo.models.scalar import ScalarModel
from zoo.models.session import Session, SessionMean
from zoo.models.sogaard import Sogaard
from zoo.models.targets import target_values
from zoo.models.trained import TrainedModel, load_model
from zoo.models.wrapped import WrappedEstimator

__all__ = [
    "BitrateFusion", "Blind", "BrisqueNiqe", "FullReferenceFusion", "Fume", "Hyfr", "Hyfu", "Input",
    "LearnedModel", "MetadataFusion", "MetricBaseline", "Nofu", "Pretrained", "QualityModel",
    "Range", "ReducedReference", "Regressor", "ScalarModel", "Session", "SessionMean", "Sogaard",
    "TrainedModel", "WrappedEstimator", "load_model", "parametric", "target_values",
]  # fmt: skip
