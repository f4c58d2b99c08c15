"""Reads an instance from its JSON file."""

import json
import math
import os

from ..errors import InputError
from ..routing.instance import Instance
from .read.files import naming, read_bytes
from .read.text import decode

KEYS = ("capacity", "demands", "depots", "cost")
_SHAPE = 'give {"capacity": ..., "demands": [...], "depots": ..., "cost": [[...], ...]}'


def load_instance(path: str | os.PathLike[str]) -> Instance:
    with naming(os.fspath(path)):
        content = _parse(decode(read_bytes(path))[0])
        if not isinstance(content, dict):
            raise InputError(f"it is not a JSON object: {_SHAPE}")
        if missing := [key for key in KEYS if key not in content]:
            raise InputError(f'it has no "{missing[0]}": {_SHAPE}')
        stocks = content.get("stocks")
        if isinstance(stocks, list):
            stocks = [math.inf if stock is None else stock for stock in stocks]
        sources = None if stocks is None else content.get("sources")
        capacity, demands, depots, cost = (content[key] for key in KEYS)
        return Instance(capacity, demands, depots, cost, stocks=stocks, sources=sources)


def _parse(text: str) -> object:
    try:
        return json.loads(text, parse_int=float)
    except json.JSONDecodeError as error:
        where = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"it is not JSON at {where} ({error.msg}): {_SHAPE}") from None
    except RecursionError:
        raise InputError(f"it holds lists nested too deeply: {_SHAPE}") from None
