import numpy as np
import pytest

import zoo
from zoo.errors import Unsupported


def test_as_published_it_reads_the_papers_columns_for_all_but_mpeg2(table):
    rows = table.features.assign(**{"codec_paper.qp_mean": table.rows["codec_h264.qp_mean"]})
    model = zoo.make_model("sogaard", analysis="published").fit(rows, table.rows["mos"])
    predicted = model.predict(rows)
    np.testing.assert_array_equal(
        model.predict(rows.assign(**{"codec_h264.qp_mean": 51})), predicted
    )
    changed = model.predict(rows.assign(**{"codec_paper.qp_mean": 51})) != predicted
    assert set(rows["codec.family"][changed]) == {"h264", "other"}


def test_a_table_without_the_papers_columns_is_refused(table):
    with pytest.raises(Unsupported, match="Extract its codec features again"):
        zoo.make_model("sogaard", analysis="published").fit(table.features, table.rows["mos"])
