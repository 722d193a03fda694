"""From a name or CAS number to one chemical."""

import re
from dataclasses import dataclass
from functools import cache

from traypack.data.chemicals import chemsep


@dataclass(frozen=True)
class Identity:
    name: str
    cas: str
    doubtful: bool = False  # matched by a synonym, an abbreviation or a formula that isomers share


# To `chemicals` these are a herbicide's residue, a drug, and nothing.
_AMINES = {"dea": "111-42-2", "mdea": "105-59-9", "mea": "141-43-5"}
# Formulas as engineers write them, where `chemicals` orders the atoms by the alphabet.
_FORMULAS = {"NH3", "SO2", "HCl"}


@cache
def common_names() -> dict[str, Identity]:
    """The chemicals of ChemSep's library, by name and by CAS number."""
    known = {}
    for cas, name in chemsep.names().items():
        known[name] = known[cas] = Identity(name, cas)
        if re.fullmatch(r"n-\w+ane", name):
            known[name[2:]] = known[name]
    return known | {abbreviation: known[cas] for abbreviation, cas in _AMINES.items()}


@cache
def identify(text: str) -> Identity | None:
    text = text.strip()
    if common := common_names().get(text.lower()):
        return common
    # `chemicals` reads "b" as boron and "1" as hydrogen; whoever writes them means a label.
    if len(text) < 2 or text.isdigit() or (len(text) == 2 and text.islower()):
        return None

    from chemicals.identifiers import search_chemical

    try:
        found = search_chemical(text)
    except ValueError:
        return None
    if not found:
        return None
    by_name = not text.isupper() and text.lower() in (found.common_name.lower(), found.iupac_name.lower())
    by_locant = re.match(r"[\d,]+-[a-zA-Z][a-z]{4}", text)  # "2-propanol"
    by_formula = (text == found.formula or text in _FORMULAS) and not re.match(r"C\d", text)
    doubtful = not (by_name or by_locant or by_formula or text == found.CASs)
    return Identity(found.common_name, found.CASs, doubtful)
