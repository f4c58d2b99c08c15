"""The manual's tables of settings, which `scripts/update-docs` writes between two markers in a page.

    <!-- settings: flags machine.Machine -->
    <!-- end of settings -->

The first marker names the style, `flags` or `parameters`, and one or more records by their path in the
package.
"""

import pkgutil
import re

from .declaration import Setting, settings_of
from .spelling import flag_name, placeholder, range_text

_BLOCK = re.compile(r"(<!-- settings: (flags|parameters) ([\w. ]+) -->\n).*?(<!-- end of settings -->)", re.S)
_PACKAGE = __name__.partition(".")[0]


def with_fresh_tables(page: str) -> str:
    """The Markdown `page`, with each marked table written anew."""

    def rewritten(block: re.Match[str]) -> str:
        records = [pkgutil.resolve_name(f"{_PACKAGE}.{path}") for path in block[3].split()]
        table = flag_table if block[2] == "flags" else parameter_table
        return f"{block[1]}{table(*records)}{block[4]}"

    return _BLOCK.sub(rewritten, page)


def flag_table(*records: type) -> str:
    rows = [[_flag(name, declared), *_facts(declared)] for name, declared in settings_of(*records).items()]
    return _markdown(["Flag", "Default", "Range", "Meaning"], rows)


def parameter_table(*records: type) -> str:
    rows = [
        [f"`{name}`", *_facts(declared), "no" if declared.read_only else "yes"]
        for name, declared in settings_of(*records).items()
    ]
    return _markdown(["Parameter", "Default", "Range", "Meaning", "Can change while running"], rows)


def _flag(name: str, declared: Setting) -> str:
    if declared.kind is bool:
        return f"`{flag_name(name)}`, `{flag_name(f'no_{name}')}`"
    return f"`{flag_name(name)} {placeholder(declared)}`"


def _facts(declared: Setting) -> list[str]:
    default = declared.default_text
    if declared.default not in (None, "") and not declared.unset:
        if declared.kind is str:
            default = f"`{default}`"
        elif declared.unit:
            default = f"{default} {declared.unit.symbol}".replace(" °", "°").strip()
    allowed = ", ".join(f"`{choice}`" for choice in declared.choices) or range_text(declared)
    return [default, allowed, declared.help.removesuffix(".")]


def _markdown(head: list[str], rows: list[list[str]]) -> str:
    lines = [f"| {' | '.join(cells)} |".replace("|  ", "| ") for cells in (head, *rows)]
    lines.insert(1, "|---" * len(head) + "|")
    return "\n".join(lines) + "\n"
