"""What each name in a record did: by its relator code or term, or else by the statement of responsibility."""

import re
from collections.abc import Collection, Iterator

from merge import vocabulary
from merge.marc.normal import normalise
from merge.marc.record import Field
from merge.marc.unimarc import RELATORS
from merge.text import fold, words

MAX_STATEMENT = 2_000  # characters

_TERMS = vocabulary.terms("role")
# MARC's relator codes, under the keys of the vocabulary's [role] section. Any other code is a contributor's.
_CODED = {
    "author": "aut cre cmp ctg art dis inv ive",
    "editor": "edt com edc pbd red",
    "translator": "trl",
    "director": "drt fmd tld",
    "performer": "prf act cnd itr mus nrt sng spk voc",
    "issuer": "isb",
    "unrelated": """fmo own dnr dpt sgn ins ato pbl prt bsl dst bnd mfr dte dto hnr dgg dgs ths dgc opn spn
        fnd cph""",
}
_NEXT_SENTENCE = re.compile(r"(?<=[a-z]{5})\. (?=[A-Z])").split
_JOINING = frozenset(words("and und von van der par"))  # these lead up to an author's name too
_WORDS = re.compile(r"[^\W\d_]+").findall
_CODES = {code: role for role, codes in _CODED.items() for code in codes.split()}


def stated_roles(field: Field) -> set[str]:
    """Empty if the field does not say."""
    if "\x1f5" in field.data:  # the name belongs to one library's copy
        return {"unrelated"}
    codes = [code.strip(" .").rpartition("/")[2].lower() for code in field.values("4")]
    codes = [RELATORS.get(code, code) for code in codes]  # records that were once UNIMARC keep its numbers
    roles = {_CODES.get(code, "contributor") for code in codes if len(code) == 3 and code.isalpha()}
    if roles:
        return roles
    for term in field.values("j" if field.tag.endswith("11") else "e"):
        roles.update(_term_roles(term))
    return roles


def _term_roles(term: str) -> list[str]:
    meanings = _TERMS.meanings(term[:MAX_STATEMENT])
    # An "author of introduction" is a contributor, where an "author and illustrator" is both.
    return (
        ["contributor"] if not meanings or ("contributor" in meanings and " and " not in term) else meanings
    )


def is_unrelated(field: Field) -> bool:
    """Whether the name is only that of an owner, a publisher, a dedicatee or the like."""
    data = field.data
    may_say = "\x1fe" in data or "\x1f4" in data or "\x1f5" in data or "\x1fj" in data
    return may_say and field.tag[0] == "7" and stated_roles(field) == {"unrelated"}


def roles_in_statement(
    statement: str, surnames: Collection[str], names: Collection[str]
) -> dict[str, set[str]]:
    """The roles that 245 $c gives to these folded surnames. `names` has every word of the names."""
    found: dict[str, set[str]] = {}
    for at, part in enumerate(_statements(statement[:MAX_STATEMENT], surnames)):
        roles: set[str] = set()
        named: list[str] = []  # since the last word for a role
        read = _TERMS.read(words(part))
        for term, meaning in read:
            if term in surnames:
                found.setdefault(term, roles)
                named.append(term)
            elif meaning and term not in names:
                if named and term == read[-1][0] and not roles:  # "Ann Marsh and Tom Pike, editors"
                    roles.add(meaning)
                else:
                    roles, named = {meaning} if named else roles | {meaning}, []
        if at and not roles and _says_a_role(part, surnames, names):
            roles.add("contributor")
    return {surname: roles - {"unrelated"} for surname, roles in found.items()}


def _statements(statement: str, surnames: Collection[str]) -> Iterator[str]:
    """The full stop in "transl. Tom Pike" ends an abbreviation and no statement, as no name has come yet."""
    for part in statement.split(";"):
        held = ""
        for sentence in _NEXT_SENTENCE(part):
            held += f" {sentence}"
            read = _TERMS.read(words(sentence))
            if not (read and read[-1][1]) or any(term in surnames for term, _ in read):
                yield held
                held = ""
        if held:
            yield held


def _says_a_role(part: str, surnames: Collection[str], names: Collection[str]) -> bool:
    """Whether words that no table knows lead up to a name, as in "mit Karten von Tom Pike".

    A bare name after a semicolon is a joint author's in German catalogues.
    """
    for word in _WORDS(normalise(part)):
        if (folded := fold(word)) in surnames:
            break
        if word.islower() and len(word) > 2 and folded not in names and folded not in _JOINING:
            return True
    return False
