"""Statistics and pictures of finished runs, kept so that a repeated leaderboard takes seconds."""

import json
from collections.abc import Callable, Sequence
from typing import Any

from zoo import __version__
from zoo.ranking.keys import RUN_MAKING_CODE
from zoo.support.digests import code_digest, digest_of
from zoo.support.files import atomic, cache_dir


def remembered(kind: str, keys: Sequence[str], make: Callable[[], bytes]) -> bytes:
    """`keys` identify all that `make` reads. If one is empty, nothing is kept."""
    if not all(keys):
        return make()
    code = code_digest(*RUN_MAKING_CODE, "ranking"), __version__
    path = cache_dir("boards") / f"{digest_of(keys, code)}.{kind}"
    if not path.is_file():
        content = make()
        with atomic(path) as draft:
            draft.write_bytes(content)
    return path.read_bytes()


def remembered_json(kind: str, keys: Sequence[str], make: Callable[[], Any]) -> Any:
    def encoded() -> bytes:
        return json.dumps(make(), default=lambda number: number.item()).encode()

    return json.loads(remembered(f"{kind}.json", keys, encoded))
