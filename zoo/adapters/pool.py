"""Several datasets as one table. See datasets/pool/README.md."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import pandas as pd

from zoo.errors import Diagnostic, ZooError, some
from zoo.table import Labels, Provenance, Table, group_of
from zoo.table.pooled import MEMBER, MIXED, members_of, without_display

if TYPE_CHECKING:
    from zoo.adapters.join import Joined

_SCREEN = ["meta.display_width", "meta.display_height"]


@dataclass(kw_only=True)
class Pool:
    """`zoo.load_table` loads the members, since an adapter cannot look up another's config.

    Args:
        mix: Feature groups that mean the same, although the members computed them differently.
    """

    name: str = "pool"
    members: Sequence[Table] = ()
    mix: Sequence[str] = ()
    join: Sequence["Joined"] = ()
    jobs: int = -1

    def table(self) -> Table:
        self._check_settings()
        groups = dict.fromkeys(group for member in self.members for group in member.provenance)
        merged = {group: self._merge(group) for group in groups}
        dropped = [column for group in merged.values() for column in group.dropped]
        contents = _shared_spellings(self.members)
        rows = pd.concat(
            [_rows_of(member, contents, dropped) for member in self.members], ignore_index=True
        )
        notes = [Diagnostic.of(note).about(m.name) for m in self.members for note in m.notes]
        notes += [note for group in merged.values() for note in group.notes]
        warnings = [Diagnostic.of(text).about(m.name) for m in self.members for text in m.warnings]
        warnings += [warning for group in merged.values() for warning in group.warnings]
        spread = rows.groupby("content")[MEMBER].nunique()
        if shared := list(spread.index[spread > 1]):
            notes.append(
                Diagnostic(
                    "shared-contents",
                    f"In several members, and each kept as one content: {some(shared, 12)}.",
                )
            )
        caveats = [*(m.caveats for m in self.members), *(g.caveats for g in merged.values())]
        provenance = {name: group.provenance for name, group in merged.items()}
        table = Table(
            self.name,
            rows,
            provenance | {group_of(MEMBER): Provenance("the pool's members")},
            _labels(self.members),
            tuple(notes),
            tuple(warnings),
            caveats={text: on for own in caveats for text, on in own.items()},
            left_out={
                f"of {m.name} {why}": n for m in self.members for why, n in m.left_out.items()
            },
            origins=tuple(name for member in self.members for name in member.dataset_names),
            viewers=pd.concat(map(_viewers_of, self.members), ignore_index=True),
        )
        if not self.join:
            return table
        from zoo.adapters.join import join_files

        return join_files(table, self.join)

    def _check_settings(self) -> None:
        if isinstance(self.members, str) or not self.members:
            raise ZooError("A pool needs a list of datasets. Add 'dataset.members=[avt,my.csv]'.")
        if isinstance(self.mix, str):
            raise ZooError(f"dataset.mix must be a list, such as [{self.mix}].")
        groups = {"metric", *(group for member in self.members for group in member.provenance)}
        if stray := [group for group in self.mix if group not in groups]:
            raise ZooError(
                f"No member has the group {some(stray)} of dataset.mix. Choose from: "
                f"{', '.join(sorted(groups))}."
            )

    def _merge(self, group: str) -> "_Merged":
        holders = defaultdict(list)
        for member in self.members:
            columns = [column for column in member.feature_columns if group_of(column) == group]
            for column in member.rows[columns].dropna(axis=1, how="all").columns:
                holders[column].append(member)
        members = [member for member in self.members if group in member.provenance]
        origins = {member.name: member.provenance[group] for member in members}
        first = members[0].provenance[group]
        merged = _Merged(
            first, dropped=[c for c, held in holders.items() if _types_differ(c, held)]
        )
        if merged.dropped:
            merged.warnings.append(
                Diagnostic(
                    "mixed-types",
                    f"{some(merged.dropped)} holds text in one member and numbers in another, and "
                    "was left out.",
                )
            )
        if all(origin == first for origin in origins.values()):
            return merged
        sources = "; ".join(f"{name}: {origin}" for name, origin in origins.items())
        if _interchangeable(members, group):
            merged.provenance = without_display(first)
            merged.notes.append(
                Diagnostic(
                    "several-displays",
                    f"The {group} features were made for different displays ({sources}). They stay "
                    "together, since every member states its display.",
                )
            )
            return merged
        merged.provenance = Provenance("several sources", {n: str(o) for n, o in origins.items()})
        clashing = [column for column, held in holders.items() if not _interchangeable(held, group)]
        if clashing:
            problem = f"The members computed {some(clashing, 3)} differently ({sources})."
            fix = f"If they mean the same, set 'dataset.mix=[{','.join([*self.mix, group])}]'."
            if group in self.mix:
                merged.notes.append(Diagnostic("mixed", f"{problem} dataset.mix allows that."))
            elif group == "metric":
                text = f"{problem} Each is judged within its tests, and no model learns from it."
                merged.caveats[Diagnostic(MIXED, f"{text} {fix}")] = clashing
            else:
                merged.dropped += clashing
                text = f"{problem} They were left out. {fix}"
                merged.warnings.append(Diagnostic("other-provenance", text))
        return merged


@dataclass
class _Merged:
    """What becomes of one feature group."""

    provenance: Provenance
    dropped: list[str]
    notes: list[Diagnostic] = field(default_factory=list)
    warnings: list[Diagnostic] = field(default_factory=list)
    caveats: dict[str, Sequence[str]] = field(default_factory=dict)


def _interchangeable(members: Sequence[Table], group: str) -> bool:
    """libvmaf's display may differ where a model can see, in each row, which it was."""
    origins = [member.provenance[group] for member in members]
    if all(origin == origins[0] for origin in origins):
        return True
    return all(
        without_display(origin) == without_display(origins[0]) for origin in origins
    ) and all(member.rows.reindex(columns=_SCREEN).notna().all(axis=None) for member in members)


def _types_differ(column: str, members: Sequence[Table]) -> bool:
    return len({member.rows[column].dtype == float for member in members}) > 1


def _shared_spellings(members: Sequence[Table]) -> dict[str, str]:
    """`BigBuckBunny` in one member and `big_buck_bunny` in another get the first of these names."""
    first: dict[str, str] = {}
    spellings: dict[str, str] = {}
    for member in members:
        plain = {name: re.sub(r"[\W_]", "", name.casefold()) for name in member.rows["content"]}
        spellings = {name: first.get(key, name) for name, key in plain.items()} | spellings
        first = {key: name for name, key in plain.items()} | first
    return spellings


def _rows_of(member: Table, contents: dict[str, str], dropped: list[str]) -> pd.DataFrame:
    empty = [column for column in member.feature_columns if member.rows[column].isna().all()]
    rows = member.rows.drop(columns=[*dropped, *empty], errors="ignore")
    tests = _pooled_tests(rows["test"], member)
    own = {"test": tests, "content": rows["content"].map(contents), MEMBER: members_of(member)}
    return rows.copy().assign(**own)


def _viewers_of(member: Table) -> pd.DataFrame:
    viewers = member.viewers
    return viewers if viewers.empty else viewers.assign(test=_pooled_tests(viewers["test"], member))


def _pooled_tests(tests: pd.Series, member: Table) -> pd.Series:
    return tests.where(tests == member.name, member.name + "/" + tests)


def _labels(members: Sequence[Table]) -> Labels:
    """One member's proxy scores make the whole pool's proxy scores."""
    names = defaultdict(list)
    for member in members:
        names[member.labels.description].append(member.name)
    description = "; ".join(f"{text} ({', '.join(held)})" for text, held in names.items())
    if unscored := [member.name for member in members if member.labels.kind == "none"]:
        raise ZooError(f"{some(unscored)} has no scores. Leave it out of dataset.members.")
    proxies = [member.labels for member in members if member.labels.kind == "proxy"]
    if not proxies:
        return Labels("subjective", description)
    computed_from = next((each.computed_from for each in proxies if each.computed_from), None)
    return Labels("proxy", description, computed_from)
