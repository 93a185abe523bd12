"""Which of a workbook's sheets, or a folder's files, holds which table of a day."""

from pathlib import Path
from typing import NamedTuple

from rmc_cp.errors import suggestion
from rmc_cp.io.headers import LAST_RESORT, Names
from rmc_cp.io.sheets import Sheet

ROLES = Names(["plants", "trucks", "orders", "legs", "settings"])


class Cast(NamedTuple):
    sheets: dict[str, Sheet]
    """By role, but for the legs."""
    legs: list[Sheet]
    """Those that may hold legs, the likeliest first."""
    problems: list[str]


def cast(source: Path, found: list[Sheet], is_folder: bool) -> Cast:
    """A sheet that can be seen wins over a hidden one, and then the role's own name over its others."""
    matches = [(match, sheet) for sheet in found if (match := ROLES.match(sheet.name))]
    roles, first = Cast({}, [], []), dict[str, tuple[int, Sheet]]()
    for (doubt, role, _), sheet in sorted(matches, key=lambda entry: (entry[1].looks.is_hidden, entry[0].doubt)):
        least, chosen = first.setdefault(role, (doubt, sheet))
        if role == "legs":
            roles.legs.append(sheet)
        elif chosen is sheet:
            roles.sheets[role] = sheet
        elif (least or not doubt) and chosen.looks.is_hidden == sheet.looks.is_hidden:
            roles.problems.append(f"{source}: both {chosen.name} and {sheet.name} hold {role}; keep one")
    others = [sheet.name for sheet in found if not ROLES.match(sheet.name)]
    for role in (role for role in ("plants", "trucks", "orders") if role not in roles.sheets):
        wanted = f"file {role}.csv" if is_folder else f"sheet {role.title()}"
        roles.problems.append(f"{source}: the {wanted} is missing{suggestion(role, others)}")
    return roles


def doubt_of(sheet: Sheet) -> int:
    """How far its name is from a role's own."""
    match = ROLES.match(sheet.name)
    return match.doubt if match else LAST_RESORT
