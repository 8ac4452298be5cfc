"""Our fusion models. docs/shipped-models.md gives their design, figures and limits."""

from zoo.models.base import QualityModel
from zoo.models.fusion.bitrate import BitrateFusion
from zoo.models.fusion.full_reference import FullReferenceFusion
from zoo.models.fusion.metadata import MetadataFusion

# As programs and saved models of earlier releases call them.
PictureFusion, Fusion, FusionMeta = FullReferenceFusion, BitrateFusion, MetadataFusion
QualityModel.classes_by_name.update(
    PictureFusion=PictureFusion, Fusion=Fusion, FusionMeta=FusionMeta
)
