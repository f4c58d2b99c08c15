"""How a setting is shown to a user, the same in help texts, parameter descriptions and the manual."""

from .declaration import Setting


def flag_name(name: str) -> str:
    return "--" + name.replace("_", "-")


def placeholder(declared: Setting) -> str:
    """What stands for the value after the flag."""
    if declared.placeholder:
        return declared.placeholder
    if declared.unit:
        return declared.unit.placeholder
    return "CHOICE" if declared.choices else "TEXT" if declared.kind is str else "N"


def range_text(declared: Setting) -> str:
    """Such as "0.05 to 200 m". Empty for a setting that is not one number."""
    if declared.low is None or declared.high is None or declared.kind is list:
        return ""
    symbol = declared.unit.symbol if declared.unit else ""
    return f"{_number(declared.low)} to {_number(declared.high)} {symbol}".replace(" °", "°").strip()


def _number(value: float) -> str:
    if isinstance(value, int) and value >= 2**31 and value.bit_count() == 1:
        return f"2^{value.bit_length() - 1}"
    return f"{value:g}".replace("e+0", "e").replace("e-0", "e-")
