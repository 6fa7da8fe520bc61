"""zbroker add --from: many members at once. A second run mends their files, and duplicates none."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from broker.cli import profiles, target_files
from broker.cli.add_oai import with_repository
from broker.cli.learn_added import hint, learn_added
from broker.cli.member_lists import read_list
from broker.cli.member_lists.entry import Entry
from broker.cli.options import fail, out, warn
from broker.cli.target_files import Draft, TargetFile, location
from broker.settings.config import Config
from broker.settings.contact import Contact
from broker.settings.files import SettingsError, convert
from broker.settings.targets import MAX_TARGETS, TargetSettings
from broker.z3950.diagnostics import printable

# A change in these alone is no reason to learn the member again.
_DESCRIPTIVE = {"name", "groups", *Contact.__dataclass_fields__}


@dataclass
class _Listed:
    """An entry that can be a member."""

    entry: Entry
    settings: TargetSettings
    names_groups: bool  # the list does, and not only --group
    file: TargetFile | None = None


def add_list(
    path: Path, config: Config, *, groups: Sequence[str], encoding: str | None, dry_run: bool
) -> None:
    given, files = read_list(path, encoding), target_files.existing(config)
    for remark in given.remarks:
        warn(remark)
    listed = _sound(given.entries, groups)
    _find_files(listed, files)
    if (total := len(files) + sum(not each.file for each in listed)) > MAX_TARGETS:
        raise SettingsError(f"{path}: that would make {total:,} members; the limit is {MAX_TARGETS:,}")
    drafts = _drafts(listed, files, config)
    for entry in given.entries:
        where = entry.place + (f" ({entry.keys['name']})" if "name" in entry.keys else "")
        for remark in [f"not added: {entry.problem}"] if entry.problem else entry.remarks:
            warn(f"{where}: {remark}")
    counts = _show(drafts) if dry_run else _carry_out(drafts, config)
    counts["not added"] += sum(bool(entry.problem) for entry in given.entries)
    if left := sorted(
        {id for id, file in files.items() if file.failed} - {each.member.id for each in drafts}
    ):
        warn(
            f"Never learned, and not in this list: {', '.join(left)}. Delete their files if they were slips."
        )
    _say(", ".join(f"{count} {what}" for what, count in counts.items() if count) + ".")
    if counts["not added"] or counts["not learned"]:
        fail("Correct the list, and run the same command again.")


def _sound(entries: Sequence[Entry], groups: Sequence[str]) -> list[_Listed]:
    """Gives the others their problem. An address may come twice only under two ids."""
    listed, places = [], dict[object, str]()
    for entry in (each for each in entries if not each.problem):
        if "oai" in str(entry.keys.get("url", "")).lower():  # asking every address in turn would take long
            entry.keys = with_repository(entry.keys)
        own = entry.keys.get("groups")
        if groups:
            entry.keys["groups"] = list(dict.fromkeys([*(own if isinstance(own, list) else ()), *groups]))
        try:
            settings = convert(entry.keys, TargetSettings, Path())
        except SettingsError as error:
            entry.problem = str(error).removeprefix(".: ")
            continue
        if (key := entry.id or location(settings)) in places:
            entry.problem = f"it has the same {'id' if entry.id else 'address'} as {places[key]}"
        else:
            places[key] = entry.place
            listed.append(_Listed(entry, settings, bool(own)))
    return listed


def _find_files(listed: Sequence[_Listed], files: dict[str, TargetFile]) -> None:
    """By the surest sign first, so that no entry takes by its name a file that has another's address."""
    signs: list[Callable[[str, TargetSettings], object]] = [
        lambda id, settings: id,
        lambda id, settings: (location(settings), settings.name.casefold()),
        lambda id, settings: location(settings),
        lambda id, settings: settings.name and (location(settings)[0], settings.name.casefold()),
        lambda id, settings: settings.name.casefold(),
    ]
    free = {id: file.settings for id, file in files.items() if file.settings}
    for sign in signs:
        ids = {sign(id, settings): id for id, settings in reversed(free.items())}
        for each in listed:
            if not each.file and (key := sign(each.entry.id, each.settings)) and key in ids:
                each.file = files[ids.pop(key)]
                del free[each.file.id]
    for each in listed:
        id = each.entry.id or next(target_files.ids_for(each.settings))
        if (
            not each.file
            and id in free
            and files[id].failed
            and target_files.corrects(each.settings, free[id])
        ):
            each.file = files[id]
            del free[id]


def _drafts(listed: Sequence[_Listed], files: dict[str, TargetFile], config: Config) -> list[Draft]:
    every = [
        *(file.settings for file in files.values() if file.settings),
        *(each.settings for each in listed),
    ]
    taken = {
        *files,
        *(each.entry.id for each in listed),
        *(name.lower() for each in every for name in each.groups),
    }
    drafts = []
    for each in listed:
        id = each.file.id if each.file else each.entry.id or target_files.free_id(each.settings, taken)
        path = files[id].path if id in files else Path(config.targets, f"{id}.toml")
        taken.add(id)
        if each.file and each.file.settings and each.settings.groups and not each.names_groups:
            joined = [*each.file.settings.groups, *each.settings.groups]
            each.entry.keys["groups"] = list(dict.fromkeys(joined))
        try:
            if each.file and _is_another_library(each.settings, each.file):
                raise SettingsError(f"its id is that of another library; give it another, or delete {path}")
            drafts.append(target_files.draft(path, each.entry.keys))
        except SettingsError as error:
            each.entry.problem = str(error).removeprefix(f"{path}: " if id not in files else "")
    return drafts


def _is_another_library(new: TargetSettings, file: TargetFile) -> bool:
    old = file.settings
    if file.failed or not old or location(old)[0] == location(new)[0]:
        return False
    return not new.name or new.name.casefold() != old.name.casefold()


def _show(drafts: Sequence[Draft]) -> Counter[str]:
    counts = Counter[str]()
    for draft in drafts:
        settings = draft.member.settings
        shown = vars(settings) | {
            "url": settings.address,
            "password": "...",
            "groups": ", ".join(settings.groups),
        }
        outcome = f"to be {_change(draft)}" if draft.changed else "unchanged"
        counts[outcome] += 1
        _say(
            "; ".join(
                [f"{draft.member.id}: {outcome}", *(f"{k} = {shown[k]}" for k in sorted(draft.changed))]
            )
        )
    return counts


def _carry_out(drafts: Sequence[Draft], config: Config) -> Counter[str]:
    due = {each.member.id: each for each in drafts if _needs_learning(each, config)}
    results = dict(zip(due, learn_added(list(due.values()), config), strict=True))
    counts = Counter[str]()
    for draft in drafts:
        id, settings, outcome = draft.member.id, draft.member.settings, _change(draft)
        details = [", ".join(draft.changed)] if outcome == "changed" else []
        if id not in results:
            draft.save()
            details += [] if settings.enabled else ["not enabled"]
        elif problem := results[id][1]:
            outcome = "not added" if settings.file else "not learned"
            details = [f"{problem}. {hint(settings, problem)}".strip()]
        else:
            outcome = "learned" if outcome == "unchanged" and settings.url else outcome
            details.append(profiles.summary(results[id][0]))
        counts[outcome] += 1
        _say(f"{id}: {outcome}" + f": {'; '.join(details)}" * bool(details))
    return counts


def _needs_learning(draft: Draft, config: Config) -> bool:
    retry = draft.failed_before or not _DESCRIPTIVE.issuperset(draft.changed)
    return draft.member.settings.enabled and (retry or not target_files.is_learned(draft.member, config))


def _change(draft: Draft) -> str:
    return "added" if not draft.before else "changed" if draft.changed else "unchanged"


def _say(line: str) -> None:
    out.print(printable(line), soft_wrap=True)
