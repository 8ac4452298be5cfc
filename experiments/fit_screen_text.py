"""`_SCREEN_TEXT` of `zoo/models/blind/doubts.py`: what tells text from the rest of `taught`.

It reads what `dvc repro prepare_taught` leaves.

python experiments/fit_screen_text.py
"""

from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GroupKFold, cross_val_predict

import zoo

COLUMNS = [f"look.{name}.mean" for name in ("clean3_coarse", "clean6", "patchiness")]
NO_LONGER_LIKE_TEXT = r"blur|white|coloured|coarse|speckled|shrunk(?:[2-9]|12)"

if __name__ == "__main__":
    rows = zoo.load_table("datasets/taught/table.parquet").rows.dropna(subset=COLUMNS)
    is_text = rows["content"].str.match("text|listing")
    is_lost = is_text & rows["stimulus"].str.contains(NO_LONGER_LIKE_TEXT)
    kept = ~is_lost & ~rows["content"].str.match("slide")  # a slide is a bit of both
    rows, is_text = rows[kept], is_text[kept]
    rule = LogisticRegression(C=100).fit(rows[COLUMNS], is_text)
    print(dict(zip(COLUMNS, rule.coef_[0].round(1).tolist(), strict=True)), -rule.intercept_)
    found = cross_val_predict(rule, rows[COLUMNS], is_text, groups=rows["content"], cv=GroupKFold())
    print(f"Of sources left out, it finds {found[is_text].mean():.0%} of the text,")
    print(f"  and takes {found[~is_text].mean():.1%} of the rest for text")
